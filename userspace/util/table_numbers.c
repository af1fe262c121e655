// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * "1,500" is one and a half to some and fifteen hundred to others. Most numbers
 * show which mark the file uses for decimals, and those decide for the rest.
 */
#include <ctype.h>
#include <math.h>
#include <stdlib.h>

#include "util/table_reader.h"

#define DIGITS		"0123456789"
#define LONGEST_NUMBER	63
#define EXACT_DIGITS	18

int dama_table_refuse(const struct dama_table *table, int column, const char *problem,
		      struct dama_error *error)
{
	const char *cell = dama_table_cell(table, column);

	if (!*cell)
		return dama_fail_at(table->lines, error, "the %s cell is empty",
				    table->headings[column]);
	return dama_fail_at(table->lines, error, "%s \"%.40s\" %s", table->headings[column], cell,
			    problem);
}

#define AMBIGUOUS \
	"is ambiguous, as its mark may be for decimals or thousands; save numbers without separators for thousands, and with a decimal point"

int dama_table_settle(const struct dama_table *table, struct dama_error *error)
{
	if (!table->doubted_mark || table->doubted_mark == table->decimal_mark)
		return 0;
	return dama_fail(error, "%s:%llu: \"%s\" " AMBIGUOUS, table->lines->name,
			 table->doubted_line, table->doubt);
}

static char other_mark(char mark)
{
	return mark == ',' ? '.' : ',';
}

/* Whether the @length bytes at @text are thousands with @mark between, as in 1,234,567. */
static bool is_grouped(const char *text, size_t length, char mark)
{
	size_t at = strspn(text, DIGITS);

	if (!at || at > 3 || *text == '0' || at >= length)
		return false;
	for (; at < length; at += 4)
		if (text[at] != mark || strspn(text + at + 1, DIGITS) != 3)
			return false;
	return at == length;
}

/* For a number such as 1,500 or 1.000, in a file that has not yet shown its decimal mark. */
static char guess_mark(struct dama_table *table, int column, const char *text, char mark,
		       bool whole)
{
	bool zeroes = !strncmp(strchr(text, mark) + 1, "000", 3);
	bool usual = mark == (table->delimiter == ';' ? ',' : '.');

	if (whole && !usual && (!zeroes || (table->plain_columns & BIT_ULL(column)))) {
		table->decimal_mark = other_mark(mark);
		return table->decimal_mark;
	}
	if (!whole && (usual || mark == '.')) {
		table->decimal_mark = mark;
		return mark;
	}
	if (!table->doubted_mark) {
		table->doubted_mark = mark;
		table->doubted_line = table->lines->number;
		snprintf(table->doubt, sizeof(table->doubt), "%.40s", text);
	}
	return mark;
}

/* The decimal mark with which to read the @length bytes at @text, or 0 if files differ. */
static char choose_mark(struct dama_table *table, int column, const char *text, size_t length,
			bool whole)
{
	const char *last = text + length;
	char mark;

	while (last > text && last[-1] != '.' && last[-1] != ',')
		last--;
	if (last == text)
		return '.';
	mark = last[-1];
	if (is_grouped(text, length, mark) && text[length] != 'e' && text[length] != 'E') {
		if (length <= strlen("999,999"))
			return (char)(table->decimal_mark ?: guess_mark(table, column, text, mark,
									whole));
		mark = other_mark(mark);
	}
	if (table->decimal_mark && table->decimal_mark != mark)
		return '\0';
	table->decimal_mark = mark;
	return mark;
}

/* Digits and marks, with the spaces and apostrophes that may separate thousands. */
static size_t mantissa_length(const char *text)
{
	size_t length = strspn(text, DIGITS ".,");

	while (length && (text[length] == ' ' || text[length] == '\'') &&
	       isdigit((u8)text[length + 1]))
		length += 1 + strspn(text + length + 1, DIGITS ".,");
	return length;
}

/* Copies the number in C's form. Returns false if its thousands are not in threes. */
static bool respell(const char *text, size_t length, char mark, char *number)
{
	const char *point = memchr(text, mark, length);
	size_t whole = point ? (size_t)(point - text) : length, digits = strspn(text, DIGITS), i;

	if (digits < whole && !is_grouped(text, whole, text[digits]))
		return false;
	for (i = 0; text[i]; i++)
		if (i >= whole || isdigit((u8)text[i]))
			*number++ = (char)(text + i == point ? '.' : text[i]);
	*number = '\0';
	return true;
}

static int read_number(struct dama_table *table, int column, bool whole, long double *value,
		       const char **unit, struct dama_error *error)
{
	const char *cell = dama_table_cell(table, column), *text = cell + (*cell == '\'');
	char number[LONGEST_NUMBER + 1], mark, *end;
	bool negative = *text == '-';
	size_t length;

	text += negative || *text == '+';
	length = mantissa_length(text);
	if (!length || strlen(text) > LONGEST_NUMBER || !strncasecmp(text, "0x", 2))
		return dama_table_refuse(table, column, "is not a number", error);
	mark = choose_mark(table, column, text, length, whole);
	if (!mark)
		return dama_table_refuse(table, column,
					 "has another decimal mark than earlier rows", error);
	if (!respell(text, length, mark, number))
		return dama_table_refuse(table, column, "is not a number", error);
	*value = strtold(number, &end);
	if (end == number || !isfinite(*value))
		return dama_table_refuse(table, column, "is not a number", error);
	if (negative)
		*value = -*value;
	*unit = text + strlen(text) - strlen(end);
	*unit += strspn(*unit, " ");
	return 0;
}

int dama_table_real(struct dama_table *table, int column, long double *value, const char **unit,
		    struct dama_error *error)
{
	return read_number(table, column, false, value, unit, error);
}

static bool read_plain(const char *text, s64 *value)
{
	int i;

	*value = 0;
	for (i = 0; text[i] >= '0' && text[i] <= '9' && i < EXACT_DIGITS; i++)
		*value = *value * 10 + (text[i] - '0');
	return i && !text[i];
}

int dama_table_integer(struct dama_table *table, int column, s64 least, s64 most, s64 *value,
		       struct dama_error *error)
{
	long double number = 0;
	const char *unit = "";
	char problem[96];

	if (read_plain(dama_table_cell(table, column), value)) {
		table->plain_columns |= BIT_ULL(column);
		if (*value >= least && *value <= most)
			return 0;
	} else if (read_number(table, column, true, &number, &unit, error)) {
		return -1;
	} else if (!*unit && number >= least && number <= most && number == floorl(number)) {
		*value = (s64)number;
		return 0;
	}
	if (number != floorl(number) && table->doubted_line == table->lines->number)
		return dama_table_refuse(table, column, AMBIGUOUS, error);
	snprintf(problem, sizeof(problem), "is not a whole number from %lld to %lld", least, most);
	return dama_table_refuse(table, column, problem, error);
}
