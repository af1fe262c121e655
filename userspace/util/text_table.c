// SPDX-License-Identifier: GPL-2.0-or-later
#include <stdarg.h>

#include "util/memory.h"
#include "util/text_table.h"

static bool make_room(struct dama_text_table *table)
{
	size_t room = 2 * table->room + 16;
	char **cells;

	if (table->count < table->room)
		return true;
	cells = reallocarray(table->cells, room, sizeof(*cells));
	if (!cells)
		return false;
	table->cells = cells;
	table->room = room;
	return true;
}

void dama_text_table_add(struct dama_text_table *table, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	if (make_room(table) && vasprintf(&table->cells[table->count], format, arguments) >= 0)
		table->count++;
	else
		table->out_of_memory = true;
	va_end(arguments);
}

void dama_text_table_end_headings(struct dama_text_table *table, const char *headings)
{
	char *rest = *headings ? strdupa(headings) : NULL;

	while (rest)
		dama_text_table_add(table, "%s", strsep(&rest, "|"));
	table->columns = table->count;
}

void dama_print_text(FILE *out, const char *text, enum dama_style style)
{
	for (; *text; text++) {
		if ((u8)*text < ' ' || *text == '\177')
			fputc(' ', out);
		else if (style == DAMA_HTML && strchr("<>&\"'", *text))
			fprintf(out, "&#%d;", *text);
		else if (style == DAMA_MARKDOWN && strchr("|<*`[\\", *text))
			fprintf(out, "\\%c", *text);
		else
			fputc(*text, out);
	}
}

void dama_print_line(FILE *out, enum dama_style style, bool heading, const char *format, ...)
{
	static const char *const around[][2][2] = {
		[DAMA_PLAIN] = { { "", "\n" }, { "", "\n" } },
		[DAMA_HTML] = { { "<p>", "</p>\n" }, { "<h2>", "</h2>\n" } },
		[DAMA_MARKDOWN] = { { "", "\n\n" }, { "### ", "\n\n" } },
	};
	va_list arguments;
	char *text;
	int length;

	va_start(arguments, format);
	length = vasprintf(&text, format, arguments);
	va_end(arguments);
	if (length < 0) {
		dama_fail_stream(out);
		return;
	}
	fputs(around[style][heading][0], out);
	dama_print_text(out, text, style);
	fputs(around[style][heading][1], out);
	free(text);
}

static int letters(const char *text)
{
	int count = 0;

	for (; *text; text++)
		count += (*text & 0xc0) != 0x80;
	return count;
}

static void print_plain(FILE *out, const struct dama_text_table *table)
{
	int widths[table->columns], spaces = 0;
	size_t i;

	memset(widths, 0, sizeof(widths));
	for (i = 0; i < table->count; i++)
		widths[i % table->columns] = max(widths[i % table->columns],
						 letters(table->cells[i]));
	for (i = 0; i < table->count; i++) {
		size_t column = i % table->columns;
		int padding = widths[column] - letters(table->cells[i]);
		bool label = column < table->labels;

		/* Delay the padding until text follows, so that no line ends in spaces. */
		spaces += label ? 0 : padding;
		if (*table->cells[i]) {
			fprintf(out, "%*s", spaces, "");
			spaces = 0;
		}
		dama_print_text(out, table->cells[i], DAMA_PLAIN);
		spaces += 2 + (label ? padding : 0);
		if (column == table->columns - 1) {
			fputc('\n', out);
			spaces = 0;
		}
	}
}

static void print_html(FILE *out, const struct dama_text_table *table)
{
	size_t i;

	fputs("<div class=\"table\"><table>\n", out);
	for (i = 0; i < table->count; i++) {
		size_t column = i % table->columns;
		const char *tag = i < table->columns ? "th" : "td";

		fprintf(out, "%s<%s%s>", column ? "" : "<tr>", tag,
			column < table->labels ? " class=\"label\"" : "");
		dama_print_text(out, table->cells[i], DAMA_HTML);
		fprintf(out, "</%s>%s", tag, column == table->columns - 1 ? "</tr>\n" : "");
	}
	fputs("</table></div>\n", out);
}

static void print_markdown(FILE *out, const struct dama_text_table *table)
{
	size_t i, column;

	for (i = 0; i < table->count; i++) {
		fputs("| ", out);
		dama_print_text(out, table->cells[i], DAMA_MARKDOWN);
		fputs((i + 1) % table->columns ? " " : " |\n", out);
		if (i + 1 != table->columns)
			continue;
		for (column = 0; column < table->columns; column++)
			fputs(column < table->labels ? "| --- " : "| ---: ", out);
		fputs("|\n", out);
	}
	fputc('\n', out);
}

void dama_text_table_print(FILE *out, struct dama_text_table *table, enum dama_style style)
{
	if (table->out_of_memory)
		dama_fail_stream(out);
	else if (style == DAMA_HTML)
		print_html(out, table);
	else if (style == DAMA_MARKDOWN)
		print_markdown(out, table);
	else
		print_plain(out, table);
	while (table->count)
		free(table->cells[--table->count]);
	free(table->cells);
	*table = (struct dama_text_table){};
}
