// SPDX-License-Identifier: GPL-2.0-or-later
#include <ctype.h>

#include "util/table_reader.h"

#define DELIMITERS		",;\t| "
#define MOST_TITLE_LINES	100

/* A line with this many known headings is a header, though it may lack a column. */
#define LEAST_HEADINGS		2

/* A line of this many numbers is a row, so no header can follow. */
#define LEAST_NUMBERS		3

static void add_cell(void *text, size_t length, void *context)
{
	struct dama_table *table = context;
	char *cell = table->row + table->used;

	if (table->count == DAMA_MOST_CELLS || table->used + length >= sizeof(table->row)) {
		table->row_too_long |= length > 0;
		return;
	}
	if (length)
		memcpy(cell, text, length);
	cell[length] = '\0';
	table->used += length + 1;
	table->cells[table->count++] = dama_trim(cell);
}

static void end_row(int terminator, void *context)
{
	struct dama_table *table = context;

	(void)terminator;
	table->row_ended = true;
}

static void begin_row(struct dama_table *table)
{
	table->count = 0;
	table->used = 0;
	table->row_ended = false;
	table->row_too_long = false;
}

static void use_delimiter(struct dama_table *table, char delimiter)
{
	csv_free(&table->parser);
	csv_init(&table->parser, CSV_STRICT | CSV_REPALL_NL);
	csv_set_delim(&table->parser, delimiter);
	table->delimiter = delimiter;
}

/* Adds the current line to the row. Returns false if its quotes are wrong. */
static bool split_line(struct dama_table *table)
{
	struct dama_lines *lines = table->lines;
	size_t length = lines->length + 1;
	const char *at = lines->line;
	bool split;

	if (table->delimiter == ' ') {
		for (at += strspn(at, " \t"); *at; at += strspn(at, " \t")) {
			length = strcspn(at, " \t");
			add_cell((char *)at, length, table);
			at += length;
		}
		table->row_ended = true;
		return true;
	}
	lines->line[length - 1] = '\n';
	split = csv_parse(&table->parser, at, length, add_cell, end_row, table) == length;
	lines->line[length - 1] = '\0';
	return split;
}

static int filled_width(const struct dama_table *table)
{
	int width = table->count;

	while (width && !*table->cells[width - 1])
		width--;
	return width;
}

void dama_heading_name(const char *text, char name[DAMA_LONGEST_HEADING])
{
	size_t length = 0;

	for (; *text && length < DAMA_LONGEST_HEADING - 1; text++) {
		if (!strncmp(text, "\u00b5", 2))
			name[length++] = 'u';
		else if (isalnum((u8)*text))
			name[length++] = (char)tolower((u8)*text);
		else if (length && name[length - 1] != '_' && (u8)*text < 0x80)
			name[length++] = '_';
	}
	length -= length && name[length - 1] == '_';
	name[length] = '\0';
}

static int column_of(const struct dama_table *table, int place, char *name)
{
	struct dama_heading heading = { table->cells[place], name, place };

	dama_heading_name(heading.text, name);
	return table->form.find(table->form.data, &heading);
}

/* What a line would be if it were split at a delimiter. */
struct reading {
	char delimiter;
	int known;		/* cells that the form finds */
	int values;		/* those of them that are numbers, and so no headings */
	bool whole;		/* it has all that the form needs */
	bool all_numbers;
};

static struct reading try_delimiter(struct dama_table *table, char delimiter)
{
	struct reading reading = { .delimiter = delimiter };
	char name[DAMA_LONGEST_HEADING];
	int i, numbers = 0;
	u64 found = 0;

	use_delimiter(table, delimiter);
	begin_row(table);
	if (!split_line(table) || !table->row_ended)
		return reading;
	for (i = 0; i < table->count; i++) {
		const char *cell = table->cells[i];
		bool number = *cell && !cell[strspn(cell, "0123456789.,")];
		int column = *cell ? column_of(table, i, name) : -1;

		numbers += number;
		if (column < 0)
			continue;
		found |= BIT_ULL(column);
		reading.known++;
		reading.values += number;
	}
	reading.all_numbers = numbers >= LEAST_NUMBERS && numbers == filled_width(table);
	/* Prose has spaces too, so with them every word must be a heading. */
	if (delimiter == ' ' && reading.known < table->count && !reading.values)
		reading.known = 0;
	reading.whole = reading.known && found & table->form.needs[0] && found & table->form.needs[1];
	return reading;
}

static struct reading best_reading(struct dama_table *table)
{
	struct reading best = {};
	bool all_numbers = false;
	const char *delimiter;

	for (delimiter = DELIMITERS; *delimiter; delimiter++) {
		struct reading reading = try_delimiter(table, *delimiter);

		all_numbers |= reading.all_numbers;
		/* Headings may have spaces within them. */
		if (*delimiter == ' ' && best.whole)
			break;
		if (reading.known + reading.values > best.known + best.values)
			best = reading;
	}
	best.all_numbers = all_numbers;
	return best;
}

/* In a table with no header, the first row gives the places. */
static void take_header(struct dama_table *table, struct reading reading)
{
	char name[DAMA_LONGEST_HEADING];
	int i;

	try_delimiter(table, reading.delimiter);
	table->present = 0;
	table->width = reading.values ? table->count : filled_width(table);
	table->header_line = table->lines->number;
	for (i = 0; i < table->width; i++) {
		int column = column_of(table, i, name);

		if (column < 0)
			continue;
		if (dama_table_has(table, column)) {
			table->rivals[column] = i;
			continue;
		}
		if (reading.values)
			snprintf(name, sizeof(name), "column %d", i + 1);
		table->present |= BIT_ULL(column);
		table->places[column] = i;
		table->rivals[column] = 0;
		memcpy(table->headings[column], name, sizeof(name));
	}
}

/*
 * A title may name columns too, so a header gives way to a later one until the
 * rows begin. Returns true if this line is the first row.
 */
static bool consider_line(struct dama_table *table, struct reading *header)
{
	char *line = table->lines->line, first = *line;
	struct reading reading;
	bool better;

	/* NumPy and gnuplot write a header as a comment. */
	if (first == '#')
		*line = ' ';
	reading = best_reading(table);
	if (reading.values)
		better = reading.whole && first != '#' &&
			 (!header->whole || header->delimiter != reading.delimiter);
	else if (header->whole)
		better = reading.whole && first != '#';
	else
		better = reading.whole || reading.known >= max(header->known, LEAST_HEADINGS);
	if (better) {
		*header = reading;
		take_header(table, reading);
	}
	*line = first;
	if (better)
		return reading.values;
	if (header->whole)
		return line[strspn(line, DELIMITERS)] != '\0';
	return first != '#' && reading.all_numbers;
}

int dama_table_open(struct dama_table *table, struct dama_lines *lines,
		    const struct dama_table_form *form, struct dama_error *error)
{
	struct reading header = {};
	int result = 0;

	memset(table, 0, offsetof(struct dama_table, row));
	table->lines = lines;
	table->form = *form;
	while (!result && (header.whole || lines->held || lines->number < MOST_TITLE_LINES)) {
		result = dama_lines_next(lines, error);
		if (result <= 0)
			break;
		result = consider_line(table, &header);
	}
	if (result < 0)
		return -1;
	if (!lines->number)
		return dama_fail(error, "%s: the file is empty", lines->name);
	if (!header.known)
		return dama_fail(error, "%s:%llu: %s header names the columns %s", lines->name,
				 result ? lines->number : 1,
				 result ? "numbers come before any" : "no", form->wanted);
	use_delimiter(table, header.delimiter);
	lines->held = result;
	return 0;
}

int dama_table_check_unique(const struct dama_table *table, struct dama_error *error)
{
	int column;

	for (column = 0; column < DAMA_MOST_COLUMNS; column++)
		if (dama_table_has(table, column) && table->rivals[column])
			return dama_fail_header(table, error,
						"columns %d and %d mean the same, %s; remove or rename one",
						table->places[column] + 1, table->rivals[column] + 1,
						table->headings[column]);
	return 0;
}

void dama_table_close(struct dama_table *table)
{
	csv_free(&table->parser);
}

/* A spreadsheet's error, such as #N/A, is no comment: that would lose its row unseen. */
static bool is_comment(const struct dama_table *table, const char *line)
{
	const char *end;

	line += strspn(line, " \t");
	if (*line != '#')
		return !strncmp(line, "```", strlen("```"));
	end = strchr(line, table->delimiter);
	if (!end || !(isupper((u8)line[1]) || line[1] == '#' || (u8)line[1] >= 0x80))
		return true;
	return memchr(line, ' ', end - line) || !strpbrk(end, "0123456789");
}

/* A quoted cell may go on over several lines. */
static int read_row(struct dama_table *table, struct dama_error *error)
{
	struct dama_lines *lines = table->lines;
	size_t bytes = 0;
	u64 first = 0;

	begin_row(table);
	while (!table->row_ended) {
		int result = dama_lines_next(lines, error);

		if (first && (!result || bytes > DAMA_LONGEST_LINE))
			return dama_fail(error, "%s:%llu: a quote is never closed; is the file truncated?",
					 lines->name, first);
		if (result <= 0)
			return result;
		if (!first && is_comment(table, lines->line))
			continue;
		first = first ?: lines->number;
		bytes += lines->length + 1;
		if (!split_line(table))
			return dama_fail_at(lines, error, "a misplaced quote");
	}
	return 1;
}

/* A header comes again where two files were joined. */
static bool repeats_header(const struct dama_table *table)
{
	char heading[DAMA_LONGEST_HEADING];
	int column;

	for (column = 0; column < DAMA_MOST_COLUMNS; column++) {
		if (!dama_table_has(table, column))
			continue;
		if (isdigit((u8)*dama_table_cell(table, column)))
			return false;
		dama_heading_name(dama_table_cell(table, column), heading);
		if (strcmp(heading, table->headings[column]) != 0)
			return false;
	}
	return true;
}

static int check_width(const struct dama_table *table, int width, struct dama_error *error)
{
	if (table->row_too_long || width > table->width)
		return dama_fail_at(table->lines, error,
				    "the row has more cells than the header's %d%s", table->width,
				    table->delimiter == ',' ? "; is a decimal comma unquoted?" : "");
	if (table->count < table->width) {
		int column;

		for (column = 0; column < DAMA_MOST_COLUMNS; column++)
			if (!table->lines->ended ||
			    (dama_table_has(table, column) && table->places[column] >= table->count))
				return dama_fail_at(table->lines, error,
						    "the row has %d of the header's %d cells; is it truncated?",
						    table->count, table->width);
	}
	return 0;
}

int dama_table_next(struct dama_table *table, struct dama_error *error)
{
	for (;;) {
		int result = read_row(table, error), width;

		if (result <= 0)
			return result ?: dama_table_settle(table, error);
		width = filled_width(table);
		if (!width)
			continue;
		if (check_width(table, width, error))
			return -1;
		if (!repeats_header(table))
			return 1;
	}
}
