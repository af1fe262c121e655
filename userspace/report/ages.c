// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Infers delays, which a recording lacks, from the lengths of the first-in, first-out queues.
 * Priority is strict, so of the packets that left in a frame, the highest count as sent.
 */
#include "report/recording.h"

#define BINS TC_DAMA_DELAY_BINS

static u64 take(u64 *from, u64 *wanted)
{
	u64 count = min(*from, *wanted);

	*from -= count;
	*wanted -= count;
	return count;
}

static void count_delay(struct tc_dama_class_xstats *band, u64 delay, u64 packets)
{
	if (!band || !packets)
		return;
	band->delay_histogram[delay - 1] += packets;
	band->delay_sum += delay * packets;
	band->delay_max = max(band->delay_max, delay);
}

/* If @band is not NULL, the packets were sent, and their delays are added to it. */
static void remove_oldest(struct dama_ages *ages, u64 frame, u64 count,
			  struct tc_dama_class_xstats *band)
{
	u64 delay;

	take(&ages->unknown, &count);
	count_delay(band, BINS, take(&ages->old, &count));
	for (delay = BINS - 1; delay && count; delay--)
		count_delay(band, delay, take(&ages->recent[(frame - delay) % BINS], &count));
}

static void remove_newest(struct dama_ages *ages, u64 frame, u64 count)
{
	u64 age;

	for (age = 0; age < BINS && count; age++)
		take(&ages->recent[(frame - age) % BINS], &count);
	take(&ages->old, &count);
	take(&ages->unknown, &count);
}

static void count_arrivals(struct dama_recording *recording, const struct tc_dama_frame *frame)
{
	int band;

	for (band = 0; band < DAMA_BANDS; band++) {
		struct tc_dama_class_xstats *stats = &recording->result.status.bands[band];
		struct dama_ages *ages = &recording->ages[band];

		ages->old += ages->recent[frame->frame % BINS];
		ages->recent[frame->frame % BINS] = frame->offered[band];
		stats->offered += frame->offered[band];
		stats->offered_bytes += frame->offered_bytes[band];
		stats->queued = frame->queued[band];
	}
}

static void count_departures(struct dama_recording *recording, const struct tc_dama_frame *frame)
{
	u64 left[DAMA_BANDS], sent = frame->sent, expired = frame->expired, count;
	int band;

	for (band = 0; band < DAMA_BANDS; band++) {
		struct tc_dama_class_xstats *stats = &recording->result.status.bands[band];
		struct dama_ages *ages = &recording->ages[band];
		u64 waited = recording->previous.queued[band], dropped = frame->dropped;

		left[band] = waited + frame->offered[band];
		left[band] -= min(left[band], (u64)frame->queued[band]);
		/* Only those that waited can be sent or expire; the rest were dropped. */
		waited = min(waited, left[band]);
		left[band] -= waited;
		count = take(&waited, &sent);
		stats->sent += count;
		remove_oldest(ages, frame->frame, count, stats);
		count = take(&waited, &expired);
		stats->expired += count;
		remove_oldest(ages, frame->frame, count, NULL);
		count = min(left[band] + waited, dropped);
		stats->overflowed += count;
		remove_newest(ages, frame->frame, count);
	}
}

void dama_recording_follow_queues(struct dama_recording *recording,
				  const struct tc_dama_frame *frame, bool continuous)
{
	int band;

	recording->approximate |= frame->expired || frame->dropped;
	count_arrivals(recording, frame);
	if (continuous) {
		count_departures(recording, frame);
		return;
	}
	for (band = 0; band < DAMA_BANDS; band++) {
		u64 fresh = min(frame->queued[band], frame->offered[band]);

		recording->ages[band] =
			(struct dama_ages){ .unknown = frame->queued[band] - fresh };
		recording->ages[band].recent[frame->frame % BINS] = fresh;
	}
}
