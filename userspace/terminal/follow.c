// SPDX-License-Identifier: GPL-2.0-or-later
#include <errno.h>

#include "terminal/follow.h"
#include "util/clock.h"

/* The minimum batches short frames. The maximum notices a removed terminal during long ones. */
#define SHORTEST_WAIT	(10 * NSEC_PER_MSEC)
#define LONGEST_WAIT	(2 * NSEC_PER_SEC)

static int read_batch(struct dama_follower *follower, struct dama_error *error)
{
	struct dama_terminal *terminal = follower->terminal;
	struct dama_status status;
	int result;

	result = terminal->ops->get_status(terminal, &status, follower->next,
					   &follower->batch, error);
	follower->taken = 0;
	if (!result && follower->status.link.created &&
	    status.link.created != follower->status.link.created) {
		dama_error_set(error, "the terminal on %s was replaced", terminal->place.device);
		result = -ENODEV;
	}
	if (result)
		follower->batch.count = 0;
	else
		follower->status = status;
	return result;
}

int dama_follow(struct dama_follower *follower, struct dama_terminal *terminal, bool from_history,
		struct dama_error *error)
{
	int result;

	*follower = (struct dama_follower){
		.terminal = terminal,
		.next = from_history ? 0 : TC_DAMA_NEVER,
	};
	result = read_batch(follower, error);
	follower->next = follower->batch.count ? follower->batch.frames[0].frame :
						 follower->status.link.frame;
	return result;
}

int dama_follow_next(struct dama_follower *follower, struct tc_dama_frame *frame,
		     struct dama_error *error)
{
	if (follower->taken == follower->batch.count) {
		/* A short batch means that we have caught up, so let the caller wait once. */
		bool drained = follower->taken && follower->taken < DAMA_GENL_MAX_FRAMES;
		int result = 0;

		follower->taken = 0;
		follower->batch.count = 0;
		if (!drained)
			result = read_batch(follower, error);
		if (result || !follower->batch.count)
			return result;
	}
	*frame = follower->batch.frames[follower->taken++];
	follower->missed += frame->frame - follower->next;
	follower->next = frame->frame + 1;
	return 1;
}

void dama_follow_wait(const struct dama_follower *follower)
{
	u64 now = dama_now();
	u64 when = max(follower->status.link.next_start, now + SHORTEST_WAIT);

	dama_sleep_until(min(when, now + LONGEST_WAIT));
}
