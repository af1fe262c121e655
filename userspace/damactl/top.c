// SPDX-License-Identifier: GPL-2.0-or-later
#include <curses.h>
#include <locale.h>
#include <unistd.h>

#include "report/board.h"
#include "target_options.h"
#include "util/clock.h"

#define HEADING		"\1"	/* begins a line that is drawn in reverse */
#define LEAST_INTERVAL	(10 * NSEC_PER_MSEC)
#define LONGEST_WAIT_MS	200	/* a signal that comes just before a wait is seen after it */
#define TABLE_COLUMNS	80

struct top {
	struct dama_board board;
	u64 interval;		/* ns */
	u64 count;		/* updates to show; 0 is no limit */
	SCREEN *screen;		/* NULL when printing plain text */
	char *text;
	int first_line;		/* of @text that is on the screen */
};

/* How many bytes of @line go in one row. Sentences break at a space, and tables are cut. */
static int fitting(const char *line, int length, int columns)
{
	int end = columns;

	if (length <= columns)
		return length;
	if (memmem(line, length, "  ", 2))
		return length;
	while (end > 0 && line[end] != ' ')
		end--;
	return end ?: columns;
}

/* Draws the part of the text that is in view, and returns how many rows all of it needs. */
static int draw_text(const struct top *top)
{
	const char *line = top->text;
	int row = -top->first_line;

	for (; *line; row++) {
		bool heading = *line == *HEADING;
		int length;

		line += heading;
		length = fitting(line, (int)strcspn(line, "\n"), COLS);
		if (row >= 0 && row < LINES - 1) {
			/* A row that is too long spills over, so clear up after it. */
			mvaddnstr(row, 0, line, length);
			if (getcury(stdscr) > row) {
				move(row + 1, 0);
				clrtobot();
			}
			if (heading)
				mvchgat(row, 0, TABLE_COLUMNS, A_REVERSE, 0, NULL);
		}
		line += length;
		line += *line == ' ' || *line == '\n';
	}
	return row + top->first_line;
}

static void draw(struct top *top)
{
	int rows = draw_text(top), shown = LINES - 1;

	top->first_line = max(0, min(top->first_line, rows - shown));
	erase();
	draw_text(top);
	mvaddnstr(shown, 0, rows > shown ? "q quits; arrows and page keys scroll" : "q quits", COLS - 1);
	refresh();
}

/* Returns false if the user quits. KEY_RESIZE needs only the redrawing that follows. */
static bool obey(struct top *top, int key)
{
	if (key == KEY_DOWN || key == 'j')
		top->first_line++;
	else if (key == KEY_UP || key == 'k')
		top->first_line--;
	else if (key == KEY_NPAGE || key == ' ')
		top->first_line += LINES - 1;
	else if (key == KEY_PPAGE)
		top->first_line -= LINES - 1;
	else if (key == KEY_HOME)
		top->first_line = 0;
	else if (key == KEY_END)
		top->first_line = INT_MAX / 2;
	else if (key == ('L' & 0x1f))
		clearok(curscr, true);
	return key != 'q' && key != 'Q';
}

/* Returns false if it is time to stop. */
static bool wait_until(struct top *top, u64 when)
{
	u64 now;

	while (!cli_stopped && (now = dama_now()) < when) {
		u64 wait = min((when - now) / NSEC_PER_MSEC + 1, (u64)LONGEST_WAIT_MS);
		int key = ERR;

		if (top->screen) {
			timeout((int)wait);
			key = getch();
		}
		if (key == ERR) {
			/* At the end of its input, getch() does not wait. */
			dama_sleep_until(min(when, now + wait * NSEC_PER_MSEC));
			continue;
		}
		if (!obey(top, key))
			return false;
		draw(top);
	}
	return !cli_stopped;
}

static int show(struct top *top, bool first, struct dama_error *error)
{
	size_t length;
	FILE *out;

	if (!top->screen) {
		fputs(first ? "" : "\n", stdout);
		dama_board_print(stdout, &top->board, "");
		return fflush(stdout) ? dama_fail(error, "cannot write the output: %m") : 0;
	}
	free(top->text);
	top->text = NULL;
	out = open_memstream(&top->text, &length);
	if (out)
		dama_board_print(out, &top->board, HEADING);
	if (!out || fclose(out) || !top->text)
		return dama_fail(error, "out of memory");
	draw(top);
	return 0;
}

/* Returns 0, -1, or 1 if no terminal is left. */
static int watch(struct top *top, struct dama_error *error)
{
	u64 updates = 0;

	do {
		int alive = dama_board_update(&top->board, top->interval, error);

		if (alive <= 0)
			return alive ? -1 : 1;
		if (show(top, !updates++, error))
			return -1;
	} while (updates != top->count && wait_until(top, dama_now() + top->interval));
	return 0;
}

/* Returns NULL if there is no terminal that can be drawn on. */
static SCREEN *open_screen(void)
{
	SCREEN *screen;

	if (!isatty(STDOUT_FILENO) || !isatty(STDIN_FILENO))
		return NULL;
	setlocale(LC_CTYPE, "");
	screen = newterm(NULL, stdout, stdin);
	if (screen && !tigetstr("cup")) {
		endwin();
		delscreen(screen);
		return NULL;
	}
	if (screen) {
		cbreak();
		noecho();
		keypad(stdscr, true);
		curs_set(0);
	}
	return screen;
}

static int run_top(struct cli *cli)
{
	struct top top = { .interval = NSEC_PER_SEC };
	struct dama_error error;
	int option, result;
	u32 handle = 0;

	while ((option = cli_option(cli)) != -1) {
		if (option == 'H')
			handle = cli_handle(cli, "--handle");
		else if (option == 'c')
			top.count = cli_number(cli, "--count", 1, U64_MAX);
		else
			top.interval = interval_option(cli).ns;
	}
	if (top.interval < LEAST_INTERVAL)
		cli_usage_error(cli, "--interval needs a time of 10ms or more");
	cli_expect_operands(cli, 0, 1, "");

	cli_catch_signals();
	result = dama_board_open(&top.board, cli->operands[0], handle, &error);
	if (!result && !top.count)
		top.screen = open_screen();
	if (!top.screen && !top.count)
		top.count = 1;
	if (!result)
		result = watch(&top, &error);
	if (top.screen) {
		endwin();
		delscreen(top.screen);
	}
	if (result > 0)
		fprintf(stderr, "damactl: %s: no terminal is left\n", top.board.title);
	free(top.text);
	dama_board_close(&top.board);
	return result < 0 ? cli_fail(&error) : EXIT_SUCCESS;
}

static struct command top_command = {
	.name = "top",
	.order = 55,
	.summary = "watch the rates, slots and queues of a device, link or net",
	.usage = "[DEV | LINK | NET] [--interval TIME] [--count N] [--handle ID]",
	.help = "Shows running terminals on one screen, until you type q or they are removed.\n"
		"Without a name, it shows all in this network namespace. If the output is not a\n"
		"terminal, it prints the view once.\n\n"
		"  --interval TIME  between updates; the default is 1s\n"
		"  --count N        print N updates as plain text, and stop\n"
		"  --handle ID      which qdisc, if DEV has several\n\n"
		"Example: sudo damactl top sat\n",
	.options = (const struct option[]) {
		{ "interval", required_argument, NULL, 'i' },
		{ "count", required_argument, NULL, 'c' },
		{ "handle", required_argument, NULL, 'H' },
		{}
	},
	.run = run_top,
};

DAMACTL_COMMAND(top_command)
