/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The shape of a live net. Each terminal is the near end of a link to the hub,
 * which routes between them:
 *
 *	terminal 1 --dama--\		Only the way up is a DAMA hop. The way
 *	terminal 2 --dama--- hub	down is as good as a wire, so a packet from
 *	terminal 3 --dama--/		one terminal to another makes one hop.
 */
#ifndef DAMA_LIVE_STAR_H
#define DAMA_LIVE_STAR_H

#include "live/frame_sync.h"
#include "live/link.h"
#include "scenario/net.h"

#define DAMA_MOST_LIVE_TERMINALS 128

/* Whether a net that can be simulated can also be live. */
int dama_star_check(const struct dama_scenario *scenario, struct dama_error *error);

/* Lets the process open the descriptors that a large net needs. */
void dama_star_make_room(void);

/* Returns a new namespace that routes, or -1. */
int dama_star_create_hub(struct dama_error *error);

/* A terminal's IPv4 address. */
struct dama_address_text dama_star_address(u32 terminal);

/*
 * Fills in @link, but for its carrier, its far namespace and whether it lasts.
 * Its terminal will linger in frame 0 until dama_star_start().
 */
int dama_star_plan_link(const struct dama_net_plan *plan, u32 terminal, struct dama_link_plan *link,
			struct dama_error *error);

/* For each link, once it is built. */
int dama_star_join(struct dama_link *link, struct dama_error *error);

/* Gives all terminals their true frames, with the same boundaries. */
int dama_star_start(const struct dama_net_plan *plan, struct dama_terminal *const *devices,
		    struct dama_timing *timing, struct dama_error *error);

#endif /* DAMA_LIVE_STAR_H */
