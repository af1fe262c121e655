/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Reads the JSON of "damactl run --report", of any release, and gives its verdict. */
#ifndef DAMA_REPORT_RUN_REPORT_H
#define DAMA_REPORT_RUN_REPORT_H

#include "live/link.h"
#include "report/answer.h"

static inline json_t *dama_run_direction(const json_t *run, enum dama_side side)
{
	return json_object_get(run, dama_direction_name(side));
}

/* Whether @object claims to be a run's report, or a comparison of runs. */
bool dama_is_run_report(const json_t *object);
bool dama_is_comparison(const json_t *object);

/* Fails if either is damaged. The other functions need a report that passes. */
int dama_run_report_check(const json_t *report, struct dama_error *error);

struct dama_config dama_run_config(const json_t *run, enum dama_side side);

/* An answer with only the parts of the run's duration, which are 0 if the report lacks them. */
struct dama_answer dama_run_parts(const json_t *run);

/* Without those parts, or without a command, it is on the mean packet. */
struct dama_answer dama_answer_of_run(const json_t *run);

/* The runs that a comparison explains. There may be no failure. */
const json_t *dama_slowest_run(const json_t *runs);
const json_t *dama_first_failure(const json_t *runs);

/* The answer for one of those two, with its name and how it differs from its link's fastest run. */
struct dama_answer dama_answer_among_runs(const json_t *runs, const json_t *run);

/* Writes the page of a run, or of a comparison: run_page.c */
int dama_page_of_report(FILE *out, const json_t *report, struct dama_error *error);

/* These write a picture each, or nothing if the report lacks its figures: run_plots.c */
int dama_plot_parts(FILE *out, const json_t *run, struct dama_error *error);
int dama_plot_direction(FILE *out, const json_t *run, enum dama_side side, struct dama_error *error);
int dama_plot_priorities(FILE *out, const json_t *run, struct dama_error *error);

/* These write a table each: run_tables.c */
void dama_print_priorities(FILE *out, const json_t *run);
void dama_print_flows(FILE *out, const json_t *run);

#endif /* DAMA_REPORT_RUN_REPORT_H */
