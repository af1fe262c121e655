/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The experiments in Chandler's paper: what it printed, and what we get. */
#ifndef DAMA_PAPER_PAPER_H
#define DAMA_PAPER_PAPER_H

#include "result/result.h"
#include "util/error.h"
#include "util/text_table.h"

/* A named metric or, if @shortest is not 0, the packets delayed @shortest to @longest frames. */
struct dama_measurement {
	const char *label;
	const char *metric;
	int priority;
	int shortest, longest;
	bool percent;		/* of the packets offered */
};

/* Lists of these two end with a NULL @what. Points index the scenario's sweep, from 0. */
struct dama_published {
	const struct dama_measurement *what;
	u32 point;
	double value;
};

struct dama_trend {
	const struct dama_measurement *what;
	u32 lower, higher;	/* the points where the paper finds it lower and higher */
	const char *claim;
};

struct dama_study {
	const char *name;
	const char *scenario;	/* the text of docs/examples/paper/NAME.ini */
	const struct dama_published *figures;
	const struct dama_trend *trends;	/* NULL where the figures themselves should agree */
};

/* Ends with a NULL name: studies.c */
extern const struct dama_study dama_studies[];

/* Returns our figures beside the paper's, or NULL. @runs of 0 keeps the scenario's number. */
json_t *dama_study_run(struct dama_context *context, const struct dama_study *study, u64 runs,
		       struct dama_error *error);

void dama_study_print(FILE *out, const json_t *study, enum dama_style style);

#endif /* DAMA_PAPER_PAPER_H */
