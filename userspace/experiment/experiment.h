/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Plays every run at every point of a scenario's sweep, on several threads. */
#ifndef DAMA_EXPERIMENT_EXPERIMENT_H
#define DAMA_EXPERIMENT_EXPERIMENT_H

#include "experiment/results_json.h"
#include "experiment/seeds.h"
#include "run/run.h"

struct dama_experiment {
	const struct dama_scenario *scenario;
	struct dama_shard shard;
	unsigned int threads;			/* 0 means one for each usable CPU */
	const struct dama_host *host;
	void *host_options;

	/* Hook i sees the first run of point i, on whichever thread has it. */
	struct dama_hook *const *hooks;
	u32 hook_count;

	/* Optional. Called on the caller's thread five times a second, and at the end. */
	void (*progress)(void *context, u64 done, u64 runs);
	void *context;
};

/* Checks the whole scenario and then runs it. Free @results even after a failure. */
int dama_experiment_run(const struct dama_experiment *experiment, struct dama_results *results,
			struct dama_error *error);

#endif /* DAMA_EXPERIMENT_EXPERIMENT_H */
