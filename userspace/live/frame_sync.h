/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Live terminals, on either back end, as the host of a net. */
#ifndef DAMA_LIVE_FRAME_SYNC_H
#define DAMA_LIVE_FRAME_SYNC_H

#include "net/net.h"
#include "terminal/terminal.h"

/* The net's frames on CLOCK_MONOTONIC. Each terminal may number its own otherwise. */
struct dama_timing {
	u64 first_end;		/* of frame 0 */
	u64 length;
};

struct dama_seat;

/* It must not be moved once open. */
struct dama_frame_sync {
	struct dama_timing timing;
	struct dama_net *net;
	struct dama_seat *seats;
	struct dama_slot_view *views;
	u32 count;
};

/* @devices, of which any may be NULL for a terminal that is gone, stay the caller's. */
void dama_frame_sync_open(struct dama_frame_sync *conductor, const struct dama_net_config *host,
			  struct dama_terminal *const *devices, struct dama_timing timing);

/* The current frame and its end, by the first terminal that answers. False if none is left. */
bool dama_frame_sync_time(struct dama_frame_sync *conductor, u64 *frame, u64 *end);

/* Reads every terminal, and plays @frame. One that fails does not hold up the others. */
void dama_frame_sync_step(struct dama_frame_sync *conductor, u64 frame);

void dama_frame_sync_close(struct dama_frame_sync *conductor);

#endif /* DAMA_LIVE_FRAME_SYNC_H */
