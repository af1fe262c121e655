// SPDX-License-Identifier: GPL-2.0-or-later
#include <errno.h>

#include "live/frame_sync.h"
#include "util/clock.h"
#include "util/memory.h"

struct dama_seat {
	struct dama_terminal *device;	/* NULL once it is gone, and holds nothing */
	u64 ahead;			/* its frame's number less the net's; it may wrap */
	u64 frame, end;			/* the net's, when it was last read */
	u32 grant_delay;
	int wish;
	bool known;
};

static u64 frame_ending_at(const struct dama_timing *timing, u64 end)
{
	return (max(end, timing->first_end) - timing->first_end + timing->length / 2) / timing->length;
}

/* A frame from before the net's first counts as that. */
static u64 in_net_frames(const struct dama_seat *seat, u64 own)
{
	return own == DAMA_NEVER ? own : (u64)max((s64)(own - seat->ahead), (s64)0);
}

/* After a failure the view stays as it was, which never understates what is held. */
static bool look(struct dama_frame_sync *conductor, u32 terminal)
{
	struct dama_seat *seat = &conductor->seats[terminal];
	struct dama_slot_view *view = &conductor->views[terminal];
	struct dama_terminal *device = seat->device;
	struct dama_status status;
	struct dama_error ignored;
	int result = device ? device->ops->get_status(device, &status, 0, NULL, &ignored) : -ENODEV;
	unsigned int band;

	if (result == -ENODEV) {
		*seat = (struct dama_seat) { .known = true };
		*view = (struct dama_slot_view) { .due = DAMA_NEVER };
	}
	if (result)
		return false;
	seat->known = true;
	seat->end = status.link.next_start;
	seat->frame = frame_ending_at(&conductor->timing, seat->end);
	seat->ahead = status.link.frame - seat->frame;
	seat->wish = status.link.wish;
	*view = (struct dama_slot_view) {
		.due = in_net_frames(seat, status.link.pending_frame),
		.request_frame = in_net_frames(seat, status.link.request_frame),
		.held = status.link.extra_slots,
		.target = status.link.pending_slots,
		.request = status.link.request,
	};
	for (band = 0; band < DAMA_BANDS; band++)
		view->backlog |= status.bands[band].queued > 0;
	return true;
}

/* The kernel refuses more than max-slots, which may have been lowered since the request. */
static bool grant(void *context, u32 terminal, u32 slots, u64 frame)
{
	struct dama_frame_sync *conductor = context;
	struct dama_seat *seat = &conductor->seats[terminal];
	struct dama_terminal *device = seat->device;
	u64 own = max(frame, seat->frame) + seat->ahead;
	struct dama_config config;
	struct dama_error ignored;
	int result = device ? device->ops->grant(device, slots, own, &ignored) : 0;

	if (result && !device->ops->get_config(device, &config, &ignored) &&
	    config.terminal.max_slots < slots)
		result = device->ops->grant(device, config.terminal.max_slots, own, &ignored);
	return (look(conductor, terminal) && !result) || !seat->device;
}

static struct tc_dama_contender contend(void *context, u32 terminal, const struct dama_bid *bid)
{
	struct dama_terminal *device = ((struct dama_frame_sync *)context)->seats[terminal].device;
	struct tc_dama_contender contender;
	struct dama_error ignored;

	if (!device || device->ops->contend(device, bid, &contender, &ignored))
		return (struct tc_dama_contender){};
	return contender;
}

static int wish(void *context, u32 terminal)
{
	return ((struct dama_frame_sync *)context)->seats[terminal].wish;
}

static u32 grant_delay(void *context, u32 terminal)
{
	struct dama_seat *seat = &((struct dama_frame_sync *)context)->seats[terminal];
	struct dama_config config;
	struct dama_error ignored;

	if (seat->device && !seat->device->ops->get_config(seat->device, &config, &ignored))
		seat->grant_delay = config.terminal.grant_delay;
	return seat->grant_delay;
}

static const struct dama_net_ops operations = { grant, contend, wish, grant_delay };

void dama_frame_sync_open(struct dama_frame_sync *conductor, const struct dama_net_config *host,
			  struct dama_terminal *const *devices, struct dama_timing timing)
{
	struct dama_net_config live = *host;
	u32 i;

	*conductor = (struct dama_frame_sync) {
		.timing = timing,
		.seats = dama_zeroed(host->count, sizeof(*conductor->seats)),
		.views = dama_zeroed(host->count, sizeof(*conductor->views)),
		.count = host->count,
	};
	for (i = 0; i < host->count; i++)
		conductor->seats[i].device = devices[i];
	live.ops = &operations;
	live.context = conductor;
	live.views = conductor->views;
	conductor->net = dama_must(dama_net_open(&live));
}

bool dama_frame_sync_time(struct dama_frame_sync *conductor, u64 *frame, u64 *end)
{
	bool any = false;
	u32 i;

	for (i = 0; i < conductor->count; i++) {
		if (look(conductor, i)) {
			*frame = conductor->seats[i].frame;
			*end = conductor->seats[i].end;
			return true;
		}
		any |= !!conductor->seats[i].device;
	}
	*end = dama_now() + conductor->timing.length;
	*frame = frame_ending_at(&conductor->timing, *end);
	return any;
}

/* If a frame began amid the readings, the earlier ones must not show a slot that has moved on. */
static void bring_forward(struct dama_slot_view *view, u64 frame)
{
	if (view->due > frame)
		return;
	view->held = view->target;
	view->due = DAMA_NEVER;
	view->request = 0;
}

void dama_frame_sync_step(struct dama_frame_sync *conductor, u64 frame)
{
	bool known = true;
	u64 latest = 0;
	u32 i;

	for (i = 0; i < conductor->count; i++) {
		look(conductor, i);
		known &= conductor->seats[i].known;
		latest = max(latest, conductor->seats[i].frame);
	}
	for (i = 0; i < conductor->count; i++)
		bring_forward(&conductor->views[i], latest);
	/* A terminal that has never answered might hold anything. */
	if (known)
		dama_net_step(conductor->net, frame);
}

void dama_frame_sync_close(struct dama_frame_sync *conductor)
{
	dama_net_close(conductor->net);
	free(conductor->seats);
	free(conductor->views);
}
