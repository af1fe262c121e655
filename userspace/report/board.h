/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The text of "damactl top": what some running terminals are doing now. */
#ifndef DAMA_REPORT_BOARD_H
#define DAMA_REPORT_BOARD_H

#include "live/state_files.h"

struct dama_board_row;

/* A zeroed struct is empty. Close it even after a failure to open. */
struct dama_board {
	const char *name;		/* as given; may be NULL */
	char title[160];
	struct dama_board_row *rows;
	size_t count;
	struct dama_record *record;	/* of a lasting link, or NULL */
	u64 pool;			/* of a net, or 0 */
};

/*
 * @name is a lasting link, a lasting net or a device, tried in that order. A @handle picks one of
 * a device's qdiscs. NULL means every terminal in the caller's network namespace.
 */
int dama_board_open(struct dama_board *board, const char *name, u32 handle, struct dama_error *error);

/*
 * Reads the frames that have ended since the last call; the first call looks back @interval ns.
 * Returns how many terminals still exist, or -1.
 */
int dama_board_update(struct dama_board *board, u64 interval, struct dama_error *error);

/* Tables fit 80 columns. Sentences are not wrapped. Headings are the lines that begin with @mark. */
void dama_board_print(FILE *out, const struct dama_board *board, const char *mark);

void dama_board_close(struct dama_board *board);

#endif /* DAMA_REPORT_BOARD_H */
