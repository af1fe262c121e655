/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Results as the JUnit XML that CI systems read. */
#ifndef DAMA_REPORT_JUNIT_H
#define DAMA_REPORT_JUNIT_H

#include "experiment/results_json.h"

/* A test for each expectation at each point. */
void dama_junit_of_results(FILE *out, const struct dama_results *results);

/* A test for each of a comparison's runs, and for each expectation that a run checked. */
void dama_junit_of_runs(FILE *out, const json_t *runs);

#endif /* DAMA_REPORT_JUNIT_H */
