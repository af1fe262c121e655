// SPDX-License-Identifier: GPL-2.0-or-later
#include <errno.h>

#include "steer/target.h"
#include "terminal/follow.h"
#include "util/memory.h"

struct live {
	struct dama_target target;
	struct dama_terminal *device;
	struct dama_follower follower;
	u64 frames;
	const volatile sig_atomic_t *stop;
};

/* Someone else may change the settings at any time. */
static int read_settings(struct live *live, struct dama_error *error)
{
	struct dama_config config;
	int result = live->device->ops->get_config(live->device, &config, error);

	if (!result)
		live->target.settings = config.terminal;
	return result;
}

/* A terminal that is removed ends the work, and is no failure. */
static int outcome(struct live *live, int result)
{
	if (result == -ENODEV)
		live->target.gone = true;
	return result < 0 && !live->target.gone ? -1 : 0;
}

static int live_next(struct dama_target *target, struct tc_dama_frame *frame,
		     struct dama_error *error)
{
	struct live *live = (struct live *)target;
	struct dama_follower *follower = &live->follower;
	int result = 0;

	if (follower->next > target->first_frame &&
	    follower->next - target->first_frame >= live->frames)
		return 0;
	while (!*live->stop && !target->gone && !result) {
		result = dama_follow_next(follower, frame, error);
		if (!result)
			dama_follow_wait(follower);
	}
	if (result <= 0)
		return outcome(live, result);
	target->behind = follower->next < follower->status.link.frame;
	result = target->behind ? 0 : read_settings(live, error);
	return result ? outcome(live, result) : 1;
}

static int live_change(struct dama_target *target, const struct dama_words *words,
		       struct dama_error *error)
{
	struct live *live = (struct live *)target;

	return outcome(live, live->device->ops->change(live->device, words, error) ?:
			     read_settings(live, error));
}

static int live_reserve(struct dama_target *target, u32 slots, u32 frames,
			struct dama_error *error)
{
	struct live *live = (struct live *)target;

	return outcome(live, live->device->ops->reserve(live->device, slots, frames, error));
}

static void live_close(struct dama_target *target)
{
	dama_terminal_close(((struct live *)target)->device);
	free(target);
}

static const struct dama_target_ops live_ops = {
	.next = live_next,
	.change = live_change,
	.reserve = live_reserve,
	.close = live_close,
};

struct dama_target *dama_target_live(const char *device, u32 handle, struct dama_span length,
				     const volatile sig_atomic_t *stop, struct dama_error *error)
{
	struct live *live = dama_zeroed(1, sizeof(*live));

	live->target.ops = &live_ops;
	live->stop = stop;
	live->device = dama_terminal_open(device, handle, error);
	if (!live->device || read_settings(live, error) ||
	    dama_follow(&live->follower, live->device, true, error)) {
		live_close(&live->target);
		return NULL;
	}
	live->target.first_frame = live->follower.status.link.frame;
	live->frames = dama_span_given(length) ?
		       dama_round_up(dama_span_frames(length, live->target.settings.frame)) : U64_MAX;
	return &live->target;
}
