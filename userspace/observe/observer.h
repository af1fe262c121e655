/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A process that watches a link during a run, and then tells where the time went. */
#ifndef DAMA_OBSERVE_OBSERVER_H
#define DAMA_OBSERVE_OBSERVER_H

#include "live/tap.h"
#include "util/json.h"

enum dama_detail {
	DAMA_WATCH_NOTHING,
	DAMA_WATCH_FRAMES,	/* costs nothing for each packet */
	DAMA_WATCH_PACKETS,	/* adds flows, delays and copies, and is exact within a frame */
};

struct dama_observer {
	/* The caller sets these, and zeroes the rest. The first three point into shared memory. */
	struct dama_link *link;
	const u64 *started, *duration;	/* of the run; each is 0 until it is known */
	enum dama_detail detail;
	FILE *capture;			/* for pcapng, or NULL; it needs DAMA_WATCH_PACKETS */
	bool changing;			/* settings will change, so look at them often */

	struct dama_tap taps[DAMA_SIDES][2];	/* each direction's start and end */
	pid_t process;
	int connection;
};

/*
 * Call the first before the link is built, and the second after. If packets cannot be watched,
 * they warn and watch frames. They fail instead if there is to be a capture.
 */
int dama_observer_prepare(struct dama_observer *observer, const struct dama_context *context,
			  struct dama_error *error);
int dama_observer_start(struct dama_observer *observer, const struct dama_context *context,
			struct dama_error *error);

/* Once the run's duration is known: returns the members to add to its report, or NULL. */
json_t *dama_observer_finish(struct dama_observer *observer, struct dama_error *error);

/* Call it before the link is destroyed, even after a failure. */
void dama_observer_close(struct dama_observer *observer);

/* The process's work, until @connection is shut: watch.c */
json_t *dama_watch(struct dama_observer *observer, int connection, struct dama_error *error);

#endif /* DAMA_OBSERVE_OBSERVER_H */
