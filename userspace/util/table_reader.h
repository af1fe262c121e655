/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A table as spreadsheets save it: commas, semicolons, tabs, bars or spaces
 * between cells; columns in any order and letter case; a title above the header;
 * blank rows and "#" comments; either decimal mark.
 */
#ifndef DAMA_UTIL_TABLE_READER_H
#define DAMA_UTIL_TABLE_READER_H

#include <csv.h>

#include "util/text.h"

#define DAMA_MOST_CELLS		1024	/* in a row */
#define DAMA_MOST_COLUMNS	64	/* that a reader knows */
#define DAMA_LONGEST_HEADING	64	/* bytes of a name, with its end */

struct dama_heading {
	const char *text;	/* as written */
	const char *name;	/* see dama_heading_name() */
	int place;		/* from 0 */
};

/* What a reader expects of a table. Masks have a bit for each of its columns. */
struct dama_table_form {
	/* Returns the reader's number for a column, or -1. */
	int (*find)(const void *data, const struct dama_heading *heading);
	const void *data;
	u64 needs[2];		/* a whole header has a column from each of these masks */
	const char *wanted;	/* names those columns in a message */
};

/* It is large, and must not be moved once open. */
struct dama_table {
	struct dama_lines *lines;
	struct dama_table_form form;
	u64 present;				/* a reader may clear those it will not use */
	int places[DAMA_MOST_COLUMNS];		/* of each column that is present */
	int rivals[DAMA_MOST_COLUMNS];		/* a later place with the same meaning, or 0 */
	char headings[DAMA_MOST_COLUMNS][DAMA_LONGEST_HEADING];
	int width;				/* cells up to the last heading */
	u64 header_line;
	char delimiter;

	char decimal_mark;			/* once a number has shown which it is */
	char doubt[64];				/* the first number read on a guess */
	char doubted_mark;
	u64 doubted_line;
	u64 plain_columns;			/* a bit for each that has held bare digits */

	struct csv_parser parser;
	char *cells[DAMA_MOST_CELLS];
	int count;
	bool row_ended, row_too_long;
	size_t used;
	char row[DAMA_LONGEST_LINE + DAMA_MOST_CELLS];
};

/* Puts @text in lower case, with one "_" for whatever is between its words: "time_ms". */
void dama_heading_name(const char *text, char name[DAMA_LONGEST_HEADING]);

/*
 * Reads up to the header, which names at least two known columns. A form that
 * finds columns by their places needs no header. Close it even after a failure.
 */
int dama_table_open(struct dama_table *table, struct dama_lines *lines,
		    const struct dama_table_form *form, struct dama_error *error);

/* Fails if the header has a present column twice. */
int dama_table_check_unique(const struct dama_table *table, struct dama_error *error);

/* Returns 1 with a row, 0 at the end, or -1. */
int dama_table_next(struct dama_table *table, struct dama_error *error);

void dama_table_close(struct dama_table *table);

static inline bool dama_table_has(const struct dama_table *table, int column)
{
	return table->present & BIT_ULL(column);
}

/* Evaluates to -1, and puts the error on the header's line. */
#define dama_fail_header(table, error, ...) \
	(dama_error_set(error, __VA_ARGS__), \
	 dama_fail_in(error, "%s:%llu", (table)->lines->name, (table)->header_line))

/* The current row's cell, trimmed. The column must be present. */
static inline const char *dama_table_cell(const struct dama_table *table, int column)
{
	return table->cells[table->places[column]];
}

/* Numbers: table_numbers.c. Errors name the file, line, column and value. */

int dama_table_integer(struct dama_table *table, int column, s64 least, s64 most, s64 *value,
		       struct dama_error *error);

/* Points @unit at what follows the number. */
int dama_table_real(struct dama_table *table, int column, long double *value, const char **unit,
		    struct dama_error *error);

/* Fails with the column's name and value, then @problem. */
int dama_table_refuse(const struct dama_table *table, int column, const char *problem,
		      struct dama_error *error);

/* Fails if no number confirmed a guess about the decimal mark. dama_table_next() calls it. */
int dama_table_settle(const struct dama_table *table, struct dama_error *error);

#endif /* DAMA_UTIL_TABLE_READER_H */
