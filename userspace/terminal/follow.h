/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Reading a live terminal's frames one by one, as they finish. */
#ifndef DAMA_TERMINAL_FOLLOW_H
#define DAMA_TERMINAL_FOLLOW_H

#include "terminal/terminal.h"

struct dama_follower {
	struct dama_terminal *terminal;
	struct dama_status status;	/* as of the last reading */
	u64 next;			/* the frame to return next */
	u64 missed;			/* frames that had left the history unread */
	struct dama_frames batch;
	unsigned int taken;
};

/* Starts at the current frame or, with @from_history, at the oldest in the history. */
int dama_follow(struct dama_follower *follower, struct dama_terminal *terminal, bool from_history,
		struct dama_error *error);

/*
 * Returns 1 with the next frame, 0 if it has not yet finished, or less on an
 * error: -ENODEV if the terminal is gone or was replaced. It does not wait.
 */
int dama_follow_next(struct dama_follower *follower, struct tc_dama_frame *frame,
		     struct dama_error *error);

/* Sleeps until there should be more, or until a signal is caught. */
void dama_follow_wait(const struct dama_follower *follower);

#endif /* DAMA_TERMINAL_FOLLOW_H */
