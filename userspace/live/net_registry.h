/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Bringing a lasting net up, and taking it down. */
#ifndef DAMA_LIVE_NET_REGISTRY_H
#define DAMA_LIVE_NET_REGISTRY_H

#include "live/controller_daemon.h"
#include "live/net_play.h"

/* With its controller. After a failure nothing is left. @scenario has passed dama_star_check(). */
int dama_net_up(const char *name, const struct dama_scenario *scenario,
		const struct dama_stage *stage, struct dama_error *error);

/* Removes all that there is of it, whole or not, and ends the programs in it. */
int dama_net_down(const char *name, struct dama_error *error);

#endif /* DAMA_LIVE_NET_REGISTRY_H */
