// SPDX-License-Identifier: GPL-2.0-or-later
#include <stdarg.h>

#include "util/memory.h"
#include "util/text_table.h"

__printf(1, 0) static char *formatted(const char *format, va_list arguments)
{
	char *text;

	return dama_must(vasprintf(&text, format, arguments) < 0 ? NULL : text);
}

void dama_grid_add(struct dama_grid *grid, const char *format, ...)
{
	va_list arguments;

	if (grid->count == grid->room) {
		grid->room = 2 * grid->room + 16;
		grid->cells =
			dama_must(reallocarray(grid->cells, grid->room, sizeof(*grid->cells)));
	}
	va_start(arguments, format);
	grid->cells[grid->count++] = formatted(format, arguments);
	va_end(arguments);
}

void dama_grid_end_headings(struct dama_grid *grid)
{
	grid->columns = grid->count;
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

	va_start(arguments, format);
	text = formatted(format, arguments);
	va_end(arguments);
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

static void print_plain(FILE *out, const struct dama_grid *grid)
{
	int *widths = dama_zeroed(grid->columns, sizeof(*widths)), owed = 0;
	size_t i;

	for (i = 0; i < grid->count; i++)
		widths[i % grid->columns] = max(widths[i % grid->columns], letters(grid->cells[i]));
	for (i = 0; i < grid->count; i++) {
		size_t column = i % grid->columns;
		int padding = widths[column] - letters(grid->cells[i]);
		bool label = column < grid->labels;

		/* Spaces are owed until text follows, so that no line ends with any. */
		owed += label ? 0 : padding;
		if (*grid->cells[i]) {
			fprintf(out, "%*s", owed, "");
			owed = 0;
		}
		dama_print_text(out, grid->cells[i], DAMA_PLAIN);
		owed += 2 + (label ? padding : 0);
		if (column == grid->columns - 1) {
			fputc('\n', out);
			owed = 0;
		}
	}
	free(widths);
}

static void print_html(FILE *out, const struct dama_grid *grid)
{
	size_t i;

	fputs("<div class=\"table\"><table>\n", out);
	for (i = 0; i < grid->count; i++) {
		size_t column = i % grid->columns;
		const char *tag = i < grid->columns ? "th" : "td";

		fprintf(out, "%s<%s%s>", column ? "" : "<tr>", tag,
			column < grid->labels ? " class=\"label\"" : "");
		dama_print_text(out, grid->cells[i], DAMA_HTML);
		fprintf(out, "</%s>%s", tag, column == grid->columns - 1 ? "</tr>\n" : "");
	}
	fputs("</table></div>\n", out);
}

static void print_markdown(FILE *out, const struct dama_grid *grid)
{
	size_t i, column;

	for (i = 0; i < grid->count; i++) {
		fputs("| ", out);
		dama_print_text(out, grid->cells[i], DAMA_MARKDOWN);
		fputs((i + 1) % grid->columns ? " " : " |\n", out);
		if (i + 1 != grid->columns)
			continue;
		for (column = 0; column < grid->columns; column++)
			fputs(column < grid->labels ? "| --- " : "| ---: ", out);
		fputs("|\n", out);
	}
	fputc('\n', out);
}

void dama_grid_print(FILE *out, struct dama_grid *grid, enum dama_style style)
{
	if (style == DAMA_HTML)
		print_html(out, grid);
	else if (style == DAMA_MARKDOWN)
		print_markdown(out, grid);
	else
		print_plain(out, grid);
	while (grid->count)
		free(grid->cells[--grid->count]);
	free(grid->cells);
	*grid = (struct dama_grid){};
}
