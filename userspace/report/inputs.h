/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Reads the input files of a report or a merge, and tells their kinds by their contents. */
#ifndef DAMA_REPORT_INPUTS_H
#define DAMA_REPORT_INPUTS_H

#include "experiment/results_json.h"
#include "report/recording.h"

/* A zeroed struct is empty. It is too large for the stack. */
struct dama_inputs {
	struct dama_results results;		/* from "sim --json" or its shards */
	struct dama_recording recording;	/* from "monitor" or "sim --frames-csv" */
	json_t *status;				/* from "show DEV --json" */
	json_t *run;				/* from "run --report" */
	u64 point_bytes;			/* of the results so far */
	bool results_only;			/* accept only the output of "sim --json" */
	struct dama_error warning;		/* empty, or something to tell the user */
};

int dama_inputs_read(struct dama_inputs *inputs, struct dama_context *context,
		     const char *const *paths, int count, struct dama_error *error);
void dama_inputs_free(struct dama_inputs *inputs);

/* Writes an HTML page of everything that was read. */
int dama_inputs_page(FILE *out, const struct dama_inputs *inputs, struct dama_error *error);

#endif /* DAMA_REPORT_INPUTS_H */
