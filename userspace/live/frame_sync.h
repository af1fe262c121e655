/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Reads live terminals, and converts each one's own frame numbers to the net's. */
#ifndef DAMA_LIVE_FRAME_SYNC_H
#define DAMA_LIVE_FRAME_SYNC_H

#include "run/run.h"

/* The net's frames, in ns on CLOCK_MONOTONIC. */
struct dama_timing {
	u64 first_end;		/* of frame 0 */
	u64 length;
};

static inline u64 dama_frame_ending_at(const struct dama_timing *timing, u64 end)
{
	return (max(end, timing->first_end) - timing->first_end + timing->length / 2) / timing->length;
}

/*
 * Updates a hop's view. Returns the end of its current frame, or 0 if it did not answer. If the
 * terminal is gone, its entry in run->terminals becomes NULL.
 */
u64 dama_frame_sync_look(struct dama_run *run, const struct dama_timing *timing, u32 hop);

/* Updates every view. Returns false if some terminal has never answered. */
bool dama_frame_sync_read(struct dama_run *run, const struct dama_timing *timing);

#endif /* DAMA_LIVE_FRAME_SYNC_H */
