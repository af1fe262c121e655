/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * One command on several links and seeds. Each run is the JSON of its own
 * "damactl run --report", with "profile", "seed" and "output" added.
 */
#ifndef DAMA_REPORT_COMPARISON_H
#define DAMA_REPORT_COMPARISON_H

#include "util/json.h"

struct dama_phrase {
	char text[80];
};

static inline double dama_run_seconds(const json_t *run)
{
	return dama_json_number(run, "duration_ns") / NSEC_PER_SEC;
}

bool dama_run_succeeded(const json_t *run);

/* "succeeded in 4.20 s", "timed out after 60.00 s", and so on. */
struct dama_phrase dama_run_outcome(const json_t *run);

const char *dama_run_link(const json_t *run);

/* A new string, such as "uhf-dama, seed 3". */
json_t *dama_run_name(const json_t *run);

/* The whole, with a summary of each link. @runs has @each for one link, and then for the next. */
json_t *dama_comparison_json(json_t *runs, size_t each);

void dama_comparison_print(FILE *out, const json_t *comparison);

#endif /* DAMA_REPORT_COMPARISON_H */
