/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A scenario played on a live net that exists only for that. */
#ifndef DAMA_LIVE_NET_PLAY_H
#define DAMA_LIVE_NET_PLAY_H

#include <signal.h>

#include "live/link.h"
#include "sim/simulation.h"

struct dama_stage {
	const struct dama_backend *backend;	/* NULL is the best that works */
	const volatile sig_atomic_t *stopped;	/* once it is not 0, the run fails */
};

/*
 * What dama_simulate_each() does, with real packets and the controller in this
 * process. @stage is a struct dama_stage. Call dama_netns_isolate() first.
 */
int dama_perform_net(const void *stage, const struct dama_scenario *scenario, u64 seed,
		     const struct dama_observer *observer, struct dama_result *results,
		     struct dama_roll *roll, struct dama_error *error);

#endif /* DAMA_LIVE_NET_PLAY_H */
