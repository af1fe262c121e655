/* SPDX-License-Identifier: GPL-2.0-or-later */
/* One simulated terminal, with its traffic, events and radio path, a frame at a time. */
#ifndef DAMA_SIM_HOP_H
#define DAMA_SIM_HOP_H

#include "channel/random_loss.h"
#include "scenario/arrivals.h"
#include "scenario/events.h"
#include "terminal/engine.h"

struct dama_packet_block;

struct dama_sim_hop {
	u64 played;				/* frames */
	u64 frames;				/* in the whole run */
	struct dama_packet *spare;
	u32 max_extra_slots;
	bool lossy;
	struct dama_engine engine;
	struct dama_arrivals arrivals;
	struct dama_events events;
	struct dama_role role;
	struct dama_channel_model path;
	u64 lost[DAMA_BANDS], corrupted[DAMA_BANDS];
	struct dama_packet_block *blocks;
};

/* Close it even after a failure. */
int dama_sim_hop_open(struct dama_sim_hop *hop, const struct dama_role *role,
		      struct dama_error *error);

/*
 * Plays the next frame: its events, slots, sending and expiry, then its
 * arrivals. The engine is left at the end of that frame, where the caller may
 * read it, or give it orders for later frames, as it could a live terminal.
 */
int dama_sim_hop_step(struct dama_sim_hop *hop, struct dama_error *error);

/* Takes what the engine has sent or dropped since the step, as on an order. */
void dama_sim_hop_collect(struct dama_sim_hop *hop);

/* Plays all the frames that are left. Long silences take no time. */
int dama_sim_hop_finish(struct dama_sim_hop *hop, struct dama_error *error);

/* Of the frames played so far, which must be at least one. */
int dama_sim_hop_result(const struct dama_sim_hop *hop, struct dama_result *result,
			struct dama_error *error);

void dama_sim_hop_close(struct dama_sim_hop *hop);

#endif /* DAMA_SIM_HOP_H */
