// SPDX-License-Identifier: GPL-2.0-or-later
#include "terminal/history.h"
#include "util/memory.h"

void dama_past_open(struct dama_past *past, u64 size)
{
	*past = (struct dama_past) { .ring = dama_zeroed(size, sizeof(*past->ring)), .size = size };
}

void dama_past_close(struct dama_past *past)
{
	free(past->ring);
	past->ring = NULL;
}

void dama_past_add(struct dama_past *past, const struct tc_dama_frame *frame)
{
	u64 missed = past->known ? min(frame->frame - past->last.frame - 1, past->size) : 0;
	struct dama_traffic *traffic = &past->ring[frame->frame % past->size];

	if (!past->known || frame->pending != past->last.pending ||
	    frame->extra_slots != past->last.extra_slots)
		past->pending_since = frame->frame;
	past->known = min(past->known + missed + 1, past->size);
	for (; missed; missed--)
		past->ring[(frame->frame - missed) % past->size] = (struct dama_traffic){};
	memcpy(traffic->packets, frame->offered, sizeof(traffic->packets));
	memcpy(traffic->bytes, frame->offered_bytes, sizeof(traffic->bytes));
	past->last = *frame;
}
