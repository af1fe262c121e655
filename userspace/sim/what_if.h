/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A copy of a terminal's engine, for trying out settings and forecasts. It takes whole frames of
 * traffic, in which the packets of one priority all have the same size.
 */
#ifndef DAMA_SIM_WHAT_IF_H
#define DAMA_SIM_WHAT_IF_H

#include "result/result.h"
#include "terminal/history.h"

/* If one priority has more packets in a frame, they are merged into this many. */
#define DAMA_WHAT_IF_PACKETS 256U

/* Zero it first. It can then be started or restored any number of times. */
struct dama_what_if {
	struct dama_engine engine;
	struct dama_packet *spare;
	u64 counted_from;		/* frame */
	u32 max_extra_slots;
	bool out_of_memory;		/* once it is set, the figures mean nothing */
};

/* Starts an empty terminal at the end of frame 0, with the controller off. */
void dama_what_if_start(struct dama_what_if *what_if, const struct dama_settings *settings);

/* Rebuilds the terminal's state at the end of the last frame in @history. */
void dama_what_if_restore(struct dama_what_if *what_if, const struct dama_settings *settings,
			  const struct dama_history *history);

/* Plays the next frame, in which @traffic arrives. */
void dama_what_if_play(struct dama_what_if *what_if, const struct dama_traffic *traffic);

/* Resets the statistics, so that a warm-up does not count. */
void dama_what_if_clear_counts(struct dama_what_if *what_if);

/* Gives the result since the statistics were reset. At least one frame must have been played. */
void dama_what_if_result(const struct dama_what_if *what_if, struct dama_result *result);

void dama_what_if_close(struct dama_what_if *what_if);

#endif /* DAMA_SIM_WHAT_IF_H */
