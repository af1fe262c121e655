/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Every run at every point of a scenario, on several threads. */
#ifndef DAMA_SIM_EXPERIMENT_H
#define DAMA_SIM_EXPERIMENT_H

#include "sim/findings.h"
#include "sim/simulation.h"

#define DAMA_MOST_THREADS 1024

struct dama_experiment {
	const struct dama_scenario *scenario;
	struct dama_shard shard;
	unsigned int threads;			/* 0 is one for each CPU that it may use */

	/* Observer i sees the first run of point i, on whichever thread has it. */
	const struct dama_observer *observers;
	u32 observer_count;

	/* Optional. Called on the caller's thread five times a second, and at the end. */
	void (*progress)(void *context, u64 done, u64 runs);
	void *context;
};

/* Checks the whole scenario and then runs it. Free @findings even after a failure. */
int dama_experiment_run(const struct dama_experiment *experiment, struct dama_findings *findings,
			struct dama_error *error);

#endif /* DAMA_SIM_EXPERIMENT_H */
