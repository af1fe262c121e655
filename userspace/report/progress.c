// SPDX-License-Identifier: GPL-2.0-or-later
#include <unistd.h>

#include "report/progress.h"
#include "util/clock.h"

#define BAR		"##############################"
#define BAR_WIDTH	((int)sizeof(BAR) - 1)
#define LOG_EVERY_NS	(5 * NSEC_PER_SEC)

void dama_progress_start(struct dama_progress *progress, FILE *out, bool forced)
{
	*progress = (struct dama_progress) {
		.out = out,
		.start = dama_now(),
		.on_terminal = isatty(fileno(out)),
		.forced = forced,
	};
}

static bool is_due(const struct dama_progress *progress, u64 now, bool finished)
{
	if (progress->on_terminal)
		return !finished || progress->forced || progress->drawn;
	return progress->forced && (finished || now - progress->last_line >= LOG_EVERY_NS);
}

void dama_progress_show(void *context, u64 done, u64 runs)
{
	struct dama_progress *progress = context;
	double share = runs ? (double)done / (double)runs : 1;
	u64 now = dama_now();

	if (!is_due(progress, now, done == runs))
		return;
	fprintf(progress->out, "%s[%-*.*s] %3d%%  %llu of %llu runs",
		progress->on_terminal ? "\r" : "",
		BAR_WIDTH, (int)(share * BAR_WIDTH), BAR, (int)(share * 100), done, runs);
	if (done && done < runs)
		fprintf(progress->out, ", %.0f s left",
			(double)(now - progress->start) / NSEC_PER_SEC * (1 - share) / share);
	fputs(progress->on_terminal ? "\033[K" : "\n", progress->out);
	progress->drawn = true;
	progress->last_line = now;
}

void dama_progress_end(struct dama_progress *progress)
{
	if (progress->drawn && progress->on_terminal)
		fputs(progress->forced ? "\n" : "\r\033[K", progress->out);
	progress->drawn = false;
}
