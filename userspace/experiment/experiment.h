/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Every run at every point of a scenario, on several threads. */
#ifndef DAMA_EXPERIMENT_EXPERIMENT_H
#define DAMA_EXPERIMENT_EXPERIMENT_H

#include "experiment/results_json.h"
#include "sim/simulation.h"

#define DAMA_MOST_THREADS 1024

struct dama_experiment {
	const struct dama_scenario *scenario;
	struct dama_shard shard;
	unsigned int threads;			/* 0 is one for each CPU that it may use */

	/* Observer i sees the first run of point i, on whichever thread has it. */
	const struct dama_observer *observers;
	u32 observer_count;

	/* Optional. Makes each run, in place of dama_simulate_each(). */
	int (*perform)(const void *stage, const struct dama_scenario *scenario, u64 seed,
		       const struct dama_observer *observer, struct dama_result *results,
		       struct dama_roll *roll, struct dama_error *error);
	const void *stage;

	/* Optional. Called on the caller's thread five times a second, and at the end. */
	void (*progress)(void *context, u64 done, u64 runs);
	void *context;
};

/* Checks the whole scenario and then runs it. Free @results even after a failure. */
int dama_experiment_run(const struct dama_experiment *experiment, struct dama_results *results,
			struct dama_error *error);

#endif /* DAMA_EXPERIMENT_EXPERIMENT_H */
