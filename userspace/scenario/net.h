/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A scenario whose terminals share a pool of slots. */
#ifndef DAMA_SCENARIO_NET_H
#define DAMA_SCENARIO_NET_H

#include "net/net.h"
#include "scenario/scenario.h"

/* Sets a key of [net], which makes the scenario a net. */
int dama_scenario_set_net(struct dama_scenario *scenario, const char *key, const char *text,
			  struct dama_error *error);

/* Its groups, with the last made as large as brings them to @count terminals; or NULL. */
struct dama_group *dama_scenario_resized(struct dama_scenario *scenario, u32 count,
					 struct dama_error *error);

/* Part of dama_scenario_check(), once each group is known to be sound. */
int dama_scenario_check_net(const struct dama_scenario *scenario, struct dama_error *error);

/* Of keys that have no effect. Any scenario may be given, net or not. */
void dama_scenario_warn_of_net(FILE *out, const struct dama_scenario *scenario);

/* What a host of the net needs from a checked scenario. It must not be moved once open. */
struct dama_net_plan {
	struct dama_scenario scenario;	/* a variant with "controller on", and a length */
	struct dama_role *roles;	/* of that, one for each terminal */
	u32 *precedences;
	struct dama_net_config host;	/* with no operations, views or tally yet */
};

void dama_net_plan_open(struct dama_net_plan *plan, const struct dama_scenario *scenario, u64 seed);
void dama_net_plan_close(struct dama_net_plan *plan);

/* Adds the net's figures to one terminal's own. */
void dama_result_join_net(struct dama_result *result, const struct dama_net_config *host,
			  u32 terminal);

#endif /* DAMA_SCENARIO_NET_H */
