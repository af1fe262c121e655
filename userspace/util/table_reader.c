// SPDX-License-Identifier: GPL-2.0-or-later
#include <ctype.h>

#include "util/table_reader.h"

#define DELIMITERS		",;\t| "
#define MOST_TITLE_LINES	100

/* Known headings: enough to say which is missing, and enough for any reader. */
#define PARTIAL_HEADER		2
#define FULL_HEADER		3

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

static int column_of(const struct dama_table *table, const char *cell, char *heading)
{
	size_t length = 0;

	for (; *cell && length < sizeof(*table->headings) - 2; cell++) {
		if (!strncmp(cell, "\u00b5", 2))
			heading[length++] = 'u';
		else if (isalnum((u8)*cell))
			heading[length++] = (char)tolower((u8)*cell);
		else if (length && heading[length - 1] != '_' && (u8)*cell < 0x80)
			heading[length++] = '_';
	}
	length -= length && heading[length - 1] == '_';
	heading[length] = '\0';
	return table->find(heading);
}

/* What a line would be if it were split at a delimiter. */
struct reading {
	char delimiter;
	int known;		/* headings */
	bool all_numbers;
};

static struct reading try_delimiter(struct dama_table *table, char delimiter)
{
	struct reading reading = { .delimiter = delimiter };
	char heading[sizeof(*table->headings)];
	int i, numbers = 0;

	use_delimiter(table, delimiter);
	begin_row(table);
	if (!split_line(table) || !table->row_ended)
		return reading;
	for (i = 0; i < table->count; i++) {
		const char *cell = table->cells[i];

		reading.known += column_of(table, cell, heading) >= 0;
		numbers += *cell && !cell[strspn(cell, "0123456789.,")];
	}
	reading.all_numbers = numbers >= FULL_HEADER && numbers == filled_width(table);
	/* Prose has spaces too, so with them every word must be a heading. */
	if (delimiter == ' ' && reading.known < table->count)
		reading.known = 0;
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
		if (reading.known > best.known)
			best = reading;
	}
	best.all_numbers = all_numbers;
	return best;
}

static int take_header(struct dama_table *table, char delimiter, struct dama_error *error)
{
	char heading[sizeof(*table->headings)];
	int i;

	try_delimiter(table, delimiter);
	memset(table->places, -1, sizeof(table->places));
	table->width = filled_width(table);
	table->header_line = table->lines->number;
	for (i = 0; i < table->width; i++) {
		int column = column_of(table, table->cells[i], heading);

		if (column < 0)
			continue;
		if (dama_table_has(table, column))
			return dama_fail_at(table->lines, error,
					    "the columns \"%.30s\" and \"%.30s\" mean the same; remove or rename one",
					    dama_table_cell(table, column), table->cells[i]);
		table->places[column] = i;
		memcpy(table->headings[column], heading, sizeof(heading));
	}
	return 0;
}

/*
 * A title may name columns too, so a header gives way to a later one until the
 * rows begin. Returns 1 if this line is the first row, 0 to read on, or -1.
 */
static int consider_line(struct dama_table *table, struct reading *header,
			 struct dama_error *error)
{
	char *line = table->lines->line, first = *line;
	struct reading reading;

	/* As NumPy and gnuplot write a header. */
	if (first == '#')
		*line = ' ';
	reading = best_reading(table);
	if (reading.known >= min(max(header->known, PARTIAL_HEADER), FULL_HEADER) &&
	    (first != '#' || header->known < FULL_HEADER)) {
		*header = reading;
		return take_header(table, reading.delimiter, error);
	}
	*line = first;
	if (header->known >= FULL_HEADER)
		return line[strspn(line, DELIMITERS)] != '\0';
	return first != '#' && reading.all_numbers;
}

int dama_table_open(struct dama_table *table, struct dama_lines *lines, dama_column_finder *find,
		    const char *wanted, struct dama_error *error)
{
	struct reading header = {};
	int result = 0;

	memset(table, 0, offsetof(struct dama_table, row));
	table->lines = lines;
	table->find = find;
	while (!result && (header.known >= FULL_HEADER || lines->number < MOST_TITLE_LINES)) {
		result = dama_lines_next(lines, error);
		if (result <= 0)
			break;
		result = consider_line(table, &header, error);
	}
	if (result < 0)
		return -1;
	if (!lines->number)
		return dama_fail(error, "%s: the file is empty", lines->name);
	if (!header.known)
		return dama_fail(error, "%s:%llu: %s header names the columns %s", lines->name,
				 result ? lines->number : 1,
				 result ? "numbers come before any" : "no", wanted);
	use_delimiter(table, header.delimiter);
	table->line_held = result;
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
		int result = table->line_held ? 1 : dama_lines_next(lines, error);

		table->line_held = false;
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

/* As where two files were joined. */
static bool repeats_header(const struct dama_table *table)
{
	char heading[sizeof(*table->headings)];
	int column;

	for (column = 0; column < DAMA_MOST_COLUMNS; column++) {
		if (!dama_table_has(table, column))
			continue;
		if (isdigit((u8)*dama_table_cell(table, column)))
			return false;
		column_of(table, dama_table_cell(table, column), heading);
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
			if (table->places[column] >= table->count || !table->lines->ended)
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
