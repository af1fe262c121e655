// SPDX-License-Identifier: GPL-2.0-or-later
#include <math.h>

#include "report/series.h"
#include "terminal/frames.h"

static void halve(struct dama_series *series)
{
	size_t bucket;
	int i;

	for (bucket = 0; bucket < DAMA_BUCKETS / 2; bucket++)
		for (i = 0; i < DAMA_QUANTITIES; i++)
			series->sums[bucket][i] = series->sums[2 * bucket][i] +
						  series->sums[2 * bucket + 1][i];
	memset(series->sums[DAMA_BUCKETS / 2], 0, sizeof(series->sums) / 2);
	series->shift++;
}

void dama_series_add(struct dama_series *series, const struct tc_dama_frame *frame)
{
	bool new_frame = !series->count || frame->frame != series->last;
	double *sums;
	int band;

	if (!series->count)
		series->first = frame->frame;
	series->last = frame->frame;
	while ((series->last - series->first) >> series->shift >= DAMA_BUCKETS)
		halve(series);
	series->count = ((series->last - series->first) >> series->shift) + 1;
	sums = series->sums[series->count - 1];
	sums[DAMA_FRAMES_SEEN] += new_frame;
	sums[DAMA_ARRIVED_BYTES] += (double)dama_frame_arrived_bytes(frame);
	sums[DAMA_SENT_BYTES] += (double)frame->sent_bytes;
	sums[DAMA_CAPACITY] += (double)frame->capacity;
	sums[DAMA_EXTRA_SLOTS] += frame->extra_slots;
	sums[DAMA_ASKING] += frame->pending > 0;
	sums[DAMA_DISCARDED] += (double)frame->expired + frame->dropped;
	for (band = 0; band < DAMA_BANDS; band++)
		sums[DAMA_QUEUED + band] += frame->queued[band];
}

double dama_series_mean(const struct dama_series *series, unsigned int bucket, int quantity)
{
	const double *sums = series->sums[bucket];

	return sums[DAMA_FRAMES_SEEN] > 0 ? sums[quantity] / sums[DAMA_FRAMES_SEEN] : NAN;
}
