// SPDX-License-Identifier: GPL-2.0-or-later
#include "terminal/history.h"
#include "util/memory.h"

int dama_history_open(struct dama_history *history, u64 size, struct dama_error *error)
{
	*history = (struct dama_history) { .size = size };
	history->ring = dama_alloc(size, sizeof(*history->ring), error);
	return history->ring ? 0 : -1;
}

void dama_history_close(struct dama_history *history)
{
	free(history->ring);
	history->ring = NULL;
}

void dama_history_add(struct dama_history *history, const struct tc_dama_frame *frame)
{
	u64 missed = history->known ? min(frame->frame - history->last.frame - 1,
					  history->size) : 0;
	struct dama_traffic *traffic = &history->ring[frame->frame % history->size];

	if (!history->known || frame->pending != history->last.pending ||
	    frame->extra_slots != history->last.extra_slots)
		history->pending_since = frame->frame;
	history->known = min(history->known + missed + 1, history->size);
	for (; missed; missed--)
		history->ring[(frame->frame - missed) % history->size] = (struct dama_traffic){};
	memcpy(traffic->packets, frame->offered, sizeof(traffic->packets));
	memcpy(traffic->bytes, frame->offered_bytes, sizeof(traffic->bytes));
	history->last = *frame;
}
