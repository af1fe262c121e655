/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * One terminal of a scenario, played on one direction of a live link.
 *
 * A frame's arrivals are sent in its first half, and the next frame's events are
 * made at its middle. Waking up to half a frame late thus changes no result.
 */
#ifndef DAMA_LIVE_HOP_H
#define DAMA_LIVE_HOP_H

#include "live/receiver.h"
#include "live/sender.h"
#include "scenario/events.h"

struct dama_due_path;

struct dama_live_hop {
	struct dama_link *link;
	enum dama_side side;
	struct dama_events events;		/* its config is what the link must start with */
	struct dama_arrivals arrivals;
	struct dama_sender sender;
	struct dama_receiver receiver;
	struct dama_due_path *paths;		/* changes that wait for packets in flight */
	struct dama_status before, status;	/* at the start, and as last read */
	u64 lost_before;
	u64 first_frame;			/* the terminal's number for frame 0 */
	u64 frames;
	u64 max_extra_slots;
	u64 late;				/* packets and events that missed their frame */
	u64 settled;				/* when the last frame has arrived; 0 until it is played */
	bool traffic;
	bool done;
};

/* Close it even after a failure. @role's scenario must outlast it. */
int dama_live_hop_open(struct dama_live_hop *player, const struct dama_role *role, bool traffic,
		       struct dama_error *error);

/* With @count_arrivals, its result tells what was lost and corrupted. */
int dama_live_hop_start(struct dama_live_hop *player, struct dama_link *link, enum dama_side side,
			bool count_arrivals, struct dama_error *error);

/*
 * Does what is due, and lowers @wake to when more will be. Call it again then,
 * or when its receiver is readable, until it is done.
 */
int dama_live_hop_step(struct dama_live_hop *player, u64 *wake, struct dama_error *error);

/* Ends it early, with the frames played so far. It still needs steps until it is done. */
int dama_live_hop_stop(struct dama_live_hop *player, struct dama_error *error);

int dama_live_hop_result(struct dama_live_hop *player, struct dama_result *result,
			 struct dama_error *error);

/* Says on stderr how a play fell short of its scenario, if it did. */
void dama_live_hop_warn(u64 late, u64 resized);

void dama_live_hop_close(struct dama_live_hop *player);

#endif /* DAMA_LIVE_HOP_H */
