/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A scenario whose terminals share a pool of slots. */
#ifndef DAMA_SCENARIO_NET_H
#define DAMA_SCENARIO_NET_H

#include "scenario/scenario.h"

/* Sets a key of [net], which makes the scenario a net. */
int dama_scenario_set_net(struct dama_scenario *scenario, const char *key, const char *text,
			  struct dama_error *error);

/* Its groups, with the last made as large as brings them to @count terminals; or NULL. */
struct dama_group *dama_scenario_resized(struct dama_scenario *scenario, u32 count,
					 struct dama_error *error);

/* Part of dama_scenario_check(), once each group is known to be sound. */
int dama_scenario_check_net(const struct dama_scenario *scenario, struct dama_error *error);

/* Gives a checked net "controller on", one length, and values for its unset keys. */
int dama_scenario_complete_net(struct dama_scenario *scenario, struct dama_error *error);

static inline u32 dama_group_precedence(const struct dama_group *group)
{
	return group->precedence ?: DAMA_LOWEST_PRECEDENCE;
}

#endif /* DAMA_SCENARIO_NET_H */
