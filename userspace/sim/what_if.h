/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A copy of a terminal on which to ask "what if": the engine, fed with whole
 * frames of traffic. Packets of one frame and priority share one size.
 */
#ifndef DAMA_SIM_WHAT_IF_H
#define DAMA_SIM_WHAT_IF_H

#include "result/result.h"
#include "terminal/history.h"

/* More than this of one priority in a frame are merged. */
#define DAMA_WHAT_IF_PACKETS 256U

/* Zero it first. It can then be started or restored any number of times. */
struct dama_what_if {
	struct dama_engine engine;
	struct dama_packet *spare;
	u64 counted_from;		/* frame */
	u32 max_extra_slots;
	bool out_of_memory;		/* once it is set, the figures mean nothing */
};

/* An empty terminal at the end of frame 0. It needs no controller. */
void dama_what_if_start(struct dama_what_if *what_if, const struct dama_settings *settings);

/* The terminal as it was measured at the end of the last frame of @history. */
void dama_what_if_restore(struct dama_what_if *what_if, const struct dama_settings *settings,
			  const struct dama_history *history);

/* Plays the next frame, in which @traffic arrives. */
void dama_what_if_play(struct dama_what_if *what_if, const struct dama_traffic *traffic);

/* Begins the statistics again, so that a warm-up does not count. */
void dama_what_if_clear_counts(struct dama_what_if *what_if);

/* Of the frames played since then, which must be at least one. */
void dama_what_if_result(const struct dama_what_if *what_if, struct dama_result *result);

void dama_what_if_close(struct dama_what_if *what_if);

#endif /* DAMA_SIM_WHAT_IF_H */
