/* SPDX-License-Identifier: GPL-2.0-or-later */
/* One run of a scenario: all of its terminals, with one seed. */
#ifndef DAMA_SIM_SIMULATION_H
#define DAMA_SIM_SIMULATION_H

#include "experiment/per_terminal.h"
#include "sim/hop.h"

/* Called at the end of each terminal's every frame, frame by frame. -1 stops the run. */
struct dama_observer {
	int (*frame)(void *context, struct dama_sim_hop *station, struct dama_error *error);
	void *context;
	/* What a run on live terminals calls instead. */
	int (*record)(void *context, const struct dama_role *role, const struct tc_dama_frame *frame,
		      struct dama_error *error);
};

/*
 * How many results a run gives. The first is of all terminals together. If there
 * are several terminals, one follows for each group, with its copies together.
 */
u32 dama_result_count(const struct dama_scenario *scenario);

/* Where among them a group's is; @group may be DAMA_ALL_GROUPS. */
u32 dama_result_index(const struct dama_scenario *scenario, int group);

/* @observer may be NULL. */
int dama_simulate(const struct dama_scenario *scenario, u64 seed,
		  const struct dama_observer *observer, struct dama_result *results,
		  struct dama_error *error);

/* The same. A net also adds each terminal's result to @roll, unless that is NULL. */
int dama_simulate_each(const struct dama_scenario *scenario, u64 seed,
		       const struct dama_observer *observer, struct dama_result *results,
		       struct dama_roll *roll, struct dama_error *error);

/* Adds one terminal's result to those of a run, which begin as all zeroes. */
void dama_group_results_add(struct dama_result *results, const struct dama_role *role,
			    const struct dama_result *result);

/* "ship", or "ship.3" for the third of several copies. */
struct dama_name {
	char text[80];
};

struct dama_name dama_role_name(const struct dama_role *role);

#endif /* DAMA_SIM_SIMULATION_H */
