/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A report's pictures. Each writes an <svg> element, or nothing if it has nothing to show. */
#ifndef DAMA_REPORT_PLOTS_H
#define DAMA_REPORT_PLOTS_H

#include "report/series.h"
#include "report/tables.h"

/* A palette that is safe for red-green colour blindness. */
#define DAMA_COLOURS 6
extern const char *const dama_colours[DAMA_COLOURS];

/* These count frames and bytes if @frame_ns is 0, and otherwise seconds and bit/s. */
int dama_plot_load(FILE *out, const struct dama_series *series, u64 frame_ns, struct dama_error *error);
int dama_plot_backlog(FILE *out, const struct dama_series *series, u64 frame_ns, struct dama_error *error);
int dama_plot_delays(FILE *out, const json_t *point, struct dama_error *error);

/* These two are for nets. */
int dama_plot_pool(FILE *out, const struct dama_series *series, const json_t *point,
		   struct dama_error *error);
int dama_plot_terminals(FILE *out, const json_t *point, struct dama_error *error);

int dama_plot_sweep(FILE *out, const struct dama_results *results, struct dama_error *error);

#endif /* DAMA_REPORT_PLOTS_H */
