/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Terminals that share a pool of slots, as docs/net.md describes.
 *
 *	terminal -- agent --- orderwire --- controller
 *	    `------ random access
 *
 * All but the terminals are here, and have no clock. A host, simulated or live,
 * shows them each terminal once a frame and carries out what they decide.
 * Terminals are numbered from 0, and all frames are the net's.
 */
#ifndef DAMA_NET_NET_H
#define DAMA_NET_NET_H

#include <gsl/gsl_rng.h>

#include <dama/engine.h>

#include "net/counters.h"
#include "settings/net_keys.h"

struct dama_slot_view {
	u64 due;		/* when @target is held, or DAMA_NEVER */
	u64 request_frame;
	u32 held, target;
	int request;		/* +1, -1 or 0 */
	bool backlog;		/* whether any packet waits */
};

struct dama_net_ops {
	/* As dama_grant(), and then renews the terminal's view. False if it did not obey. */
	bool (*grant)(void *context, u32 terminal, u32 slots, u64 frame);
	/* As dama_contend() and dama_wish(). */
	struct tc_dama_contender (*contend)(void *context, u32 terminal, const struct dama_bid *bid);
	int (*wish)(void *context, u32 terminal);
	u32 (*grant_delay)(void *context, u32 terminal);
};

/* What it points to must outlast the net. */
struct dama_net_config {
	struct dama_net_settings settings;	/* with the pool and random_size set */
	const struct dama_net_ops *ops;
	void *context;
	u32 count;
	const struct dama_slot_view *views;
	const u32 *precedences;			/* 1 is the highest */
	struct dama_net_counters *counters;		/* to add to */
	u64 seed;				/* well mixed; half of it for each stream */
};

struct dama_net;

/* The controller knows nothing until the terminals have reported. NULL if memory is short. */
struct dama_net *dama_net_open(const struct dama_net_config *config);

/*
 * Call it in each frame, once the views show that frame's slots and arrivals.
 * A host that is late may leave frames out.
 */
void dama_net_step(struct dama_net *net, u64 frame);

/* Whether a terminal with no request is left alone, as long as the pool is not overdrawn. */
bool dama_net_only_answers(const struct dama_net_settings *settings);

void dama_net_close(struct dama_net *net);

#endif /* DAMA_NET_NET_H */
