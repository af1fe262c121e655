/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A topology made of real links. Each hop is the way out of a link, or the way back
 * of its opposite hop's. Without an opposite hop, the way back is as good as a wire.
 * So in a star, a packet from one terminal to another makes one DAMA hop:
 *
 *	terminal 1 --dama--\
 *	terminal 2 --dama--- hub	A node on several links routes between them.
 *	terminal 3 --dama--/
 */
#ifndef DAMA_LIVE_NETWORK_H
#define DAMA_LIVE_NETWORK_H

#include "live/frame_sync.h"
#include "live/link.h"

#define DAMA_MOST_LIVE_TERMINALS 128

struct dama_network {
	struct dama_link *links;	/* by the hop that is the way out; the rest are unused */
	int *routers;			/* by node: a namespace, or 0 if its link has its own */
	u32 link_count, node_count;
};

/* The hop that is the way out of @hop's link. */
static inline u32 dama_network_link_of(const struct dama_topology *topology, u32 hop)
{
	return min(hop, topology->hops[hop].back);
}

/* Refuses a scenario that can be simulated but cannot run as a live net. */
int dama_network_check(const struct dama_scenario *scenario, struct dama_error *error);

/* Sets the words and seeds of the link whose way out is @hop. */
int dama_network_plan(const struct dama_topology *topology, u32 hop, struct dama_link_plan *plan,
		      struct dama_error *error);

/* Also sets a subnet, and holds the terminals in frame 0 until dama_network_start(). */
int dama_network_plan_paused(const struct dama_topology *topology, u32 hop,
			     struct dama_link_plan *plan, struct dama_error *error);

/* Builds every link, paused. @network must be zeroed. Destroy it even after a failure. */
int dama_network_build(struct dama_network *network, const struct dama_topology *topology,
		       const struct dama_backend *backend, struct dama_error *error);
void dama_network_destroy(struct dama_network *network);

/* Starts paused terminals with their real frame length, all at the same frame boundary. */
int dama_network_start(const struct dama_topology *topology, struct dama_terminal *const *terminals,
		       struct dama_timing *timing, struct dama_error *error);

/* Returns a new namespace that routes, or -1. */
int dama_router_create(const struct dama_context *context, struct dama_error *error);

/* Raises the limit on open files, which a large network would exceed. */
void dama_raise_file_limit(void);

/* The IPv4 address of @hop's sending end, as dama_network_plan_paused() assigns it. */
struct dama_address_text dama_network_address(u32 hop);

#endif /* DAMA_LIVE_NETWORK_H */
