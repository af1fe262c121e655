// SPDX-License-Identifier: GPL-2.0-or-later
#include "live/host.h"
#include "terminal/follow.h"
#include "util/memory.h"

struct device {
	struct dama_follower follower;
	struct tc_dama_frame frame;
	bool unread;
	u64 length;		/* frames to follow, from the run's first */
};

static int device_open(struct dama_run *run, struct dama_error *error)
{
	const struct dama_device_options *options = run->options;
	struct dama_span length = run->topology->scenario->length;
	struct device *device = dama_alloc(1, sizeof(*device), error);
	struct dama_config config;

	if (!device)
		return -1;
	run->state = device;
	*run->terminals = dama_terminal_open(options->device, options->handle, error);
	if (!*run->terminals || dama_run_lone_config(run, &config, error) ||
	    dama_follow(&device->follower, *run->terminals, true, error))
		return -1;
	run->first_frame = device->follower.status.link.frame;
	device->length = dama_span_given(length) ?
			 dama_round_up(dama_span_frames(length, config.terminal.frame)) : U64_MAX;
	return 0;
}

static int device_advance(struct dama_run *run, u64 until __always_unused, struct dama_error *error)
{
	struct device *device = run->state;
	struct dama_follower *follower = &device->follower;
	int result;

	run->ended = dama_is_stopped(run->topology->scenario->context) ||
		     (follower->next > run->first_frame &&
		      follower->next - run->first_frame >= device->length);
	if (run->ended)
		return 0;
	result = dama_follow_next(follower, &device->frame, error);
	if (!result)
		dama_follow_wait(follower);
	device->unread = result > 0;
	run->played = follower->next;
	run->behind = follower->next < follower->status.link.frame;
	return min(result, 0);
}

static int device_read_frame(struct dama_run *run, u32 hop __always_unused,
			     struct tc_dama_frame *frame, struct dama_error *error __always_unused)
{
	struct device *device = run->state;
	bool unread = device->unread;

	*frame = device->frame;
	device->unread = false;
	return unread;
}

static void device_close(struct dama_run *run)
{
	dama_terminal_close(*run->terminals);
	free(run->state);
}

const struct dama_host dama_device_host = {
	.open = device_open,
	.advance = device_advance,
	.read_frame = device_read_frame,
	.close = device_close,
};
