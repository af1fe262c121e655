// SPDX-License-Identifier: GPL-2.0-or-later
#include <errno.h>

#include "live/frame_sync.h"

/* A frame from before the net's first counts as frame 0. */
static u64 in_net_frames(u64 own, s64 ahead)
{
	return own == DAMA_NEVER ? own : (u64)max((s64)own - ahead, (s64)0);
}

/* After a failure the old view is kept, so the slots held are never understated. */
u64 dama_frame_sync_look(struct dama_run *run, const struct dama_timing *timing, u32 hop)
{
	struct dama_terminal *terminal = run->terminals[hop];
	struct dama_slot_view *view = &run->views[hop];
	struct dama_status status;
	struct dama_error ignored;
	int result = terminal ? terminal->ops->get_status(terminal, &status, 0, NULL, &ignored) :
				-ENODEV;
	unsigned int band;
	s64 ahead;

	if (result == -ENODEV) {
		run->terminals[hop] = NULL;
		*view = (struct dama_slot_view) { .due = DAMA_NEVER, .known = true };
	}
	if (result)
		return 0;
	ahead = (s64)(status.link.frame - dama_frame_ending_at(timing, status.link.next_start));
	*view = (struct dama_slot_view) {
		.due = in_net_frames(status.link.pending_frame, ahead),
		.request_frame = in_net_frames(status.link.request_frame, ahead),
		.ahead = ahead,
		.held = status.link.extra_slots,
		.target = status.link.pending_slots,
		.request = status.link.request,
		.needs_more = status.link.wish > 0,
		.known = true,
	};
	for (band = 0; band < DAMA_BANDS; band++)
		view->backlog |= status.bands[band].queued > 0;
	return status.link.next_start;
}

bool dama_frame_sync_read(struct dama_run *run, const struct dama_timing *timing)
{
	u32 count = run->topology->hop_count, i;
	struct dama_slot_view *view;
	bool known = true;
	u64 end = 0;

	for (i = 0; i < count; i++)
		end = max(end, dama_frame_sync_look(run, timing, i));
	for (view = run->views; view < run->views + count; view++) {
		known &= view->known;
		if (view->due > dama_frame_ending_at(timing, end))
			continue;
		/* A frame began after this view was read, and its change has taken effect. */
		view->held = view->target;
		view->due = DAMA_NEVER;
		view->request = 0;
	}
	return known;
}
