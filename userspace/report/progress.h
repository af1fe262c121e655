/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A progress bar on a terminal or in a log. */
#ifndef DAMA_REPORT_PROGRESS_H
#define DAMA_REPORT_PROGRESS_H

#include <dama/port.h>
#include <stdio.h>

struct dama_progress {
	FILE *out;
	u64 start;		/* ns */
	u64 last_line;		/* ns */
	bool on_terminal, forced, drawn;
};

/* Unless @forced, it shows only on a terminal, and only once the work has taken a while. */
void dama_progress_start(struct dama_progress *progress, FILE *out, bool forced);

/* The progress callback. @context is a struct dama_progress. */
void dama_progress_show(void *context, u64 done, u64 runs);

void dama_progress_end(struct dama_progress *progress);

#endif /* DAMA_REPORT_PROGRESS_H */
