/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A scenario whose terminals share a pool of slots. */
#ifndef DAMA_SCENARIO_NET_H
#define DAMA_SCENARIO_NET_H

#include "scenario/scenario.h"

/* Sets a key of [net], which makes the scenario a net. */
int dama_scenario_set_net(struct dama_scenario *scenario, const char *key, const char *text,
			  struct dama_error *error);

/* Returns a copy of the groups, with the last resized to make @count terminals in all; or NULL. */
struct dama_group *dama_scenario_resized(struct dama_scenario *scenario, u32 count,
					 struct dama_error *error);

/* Called by dama_scenario_check(), after it has checked each group. */
int dama_scenario_check_net(const struct dama_scenario *scenario, struct dama_error *error);

/* For a checked net: turns the controller on, fixes the length, and fills in unset keys. */
int dama_scenario_complete_net(struct dama_scenario *scenario, struct dama_error *error);

static inline u32 dama_group_precedence(const struct dama_group *group)
{
	return group->precedence ?: DAMA_LOWEST_PRECEDENCE;
}

#endif /* DAMA_SCENARIO_NET_H */
