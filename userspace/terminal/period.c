// SPDX-License-Identifier: GPL-2.0-or-later
#include "terminal/period.h"

void dama_period_add(struct dama_period *period, const struct tc_dama_frame *frame)
{
	unsigned int band;

	period->frames++;
	period->capacity += frame->capacity;
	period->offered += dama_frame_arrived_bytes(frame);
	period->sent += frame->sent_bytes;
	for (band = 0; band < DAMA_BANDS; band++)
		period->offered_at[band] += frame->offered_bytes[band];
	period->expired += frame->expired;
	period->dropped += frame->dropped;
	period->last = *frame;
}

struct dama_text dama_period_rate(const struct dama_period *period, u64 bytes, u64 frame_ns)
{
	if (!period->frames)
		return (struct dama_text) { "-" };
	return dama_describe_rate((double)bytes / (double)period->frames, frame_ns);
}
