/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A table of text, for a terminal, a page or a manual. Its first row is the headings. */
#ifndef DAMA_UTIL_TEXT_TABLE_H
#define DAMA_UTIL_TEXT_TABLE_H

#include <stdio.h>

#include <dama/port.h>

enum dama_style {
	DAMA_PLAIN,
	DAMA_HTML,
	DAMA_MARKDOWN,
};

/* A zeroed table is empty. Every row must have as many cells as the first. */
struct dama_text_table {
	char **cells;
	size_t count, room;
	size_t columns;		/* known once the first row has ended */
	size_t labels;		/* columns at the left that are not numbers */
	bool out_of_memory;
};

__printf(2, 3) void dama_text_table_add(struct dama_text_table *table, const char *format, ...);

/* Adds the last @headings, which have "|" between them or are "", and ends the first row. */
void dama_text_table_end_headings(struct dama_text_table *table, const char *headings);

/* Prints the table, frees its cells, and leaves it empty. */
void dama_text_table_print(FILE *out, struct dama_text_table *table, enum dama_style style);

/* Prints @text with markup escaped and control characters replaced by spaces. */
void dama_print_text(FILE *out, const char *text, enum dama_style style);

/* Prints a paragraph or a heading, escaped as by dama_print_text(). */
__printf(4, 5)
void dama_print_line(FILE *out, enum dama_style style, bool heading, const char *format, ...);

#endif /* DAMA_UTIL_TEXT_TABLE_H */
