// SPDX-License-Identifier: GPL-2.0-or-later
#include <math.h>

#include "observe/buckets.h"

u64 dama_buckets_width(const struct dama_buckets *buckets)
{
	return (u64)NSEC_PER_MSEC << buckets->doublings;
}

static void reach(struct dama_buckets *buckets, u64 when)
{
	size_t bucket, i;

	while (when / dama_buckets_width(buckets) >= DAMA_MOST_BUCKETS) {
		for (bucket = 0; bucket < DAMA_MOST_BUCKETS / 2; bucket++)
			for (i = 0; i < DAMA_MOST_SUMS; i++)
				buckets->sums[bucket][i] = buckets->sums[2 * bucket][i] +
							   buckets->sums[2 * bucket + 1][i];
		memset(buckets->sums[DAMA_MOST_BUCKETS / 2], 0, sizeof(buckets->sums) / 2);
		buckets->doublings++;
	}
}

void dama_buckets_count(struct dama_buckets *buckets, int quantity, u64 when, double amount)
{
	reach(buckets, when);
	buckets->sums[when / dama_buckets_width(buckets)][quantity] += amount;
}

void dama_buckets_hold(struct dama_buckets *buckets, int quantity, u64 from, u64 to, double level)
{
	u64 width, end;

	if (from >= to)
		return;
	reach(buckets, to - 1);
	for (width = dama_buckets_width(buckets); from < to; from = end) {
		end = min(to, (from / width + 1) * width);
		buckets->sums[from / width][quantity] += level * (double)(end - from);
	}
}

json_t *dama_buckets_levels(const struct dama_buckets *buckets, int quantity, u64 duration,
			    double scale)
{
	u64 width = dama_buckets_width(buckets), i;
	json_t *values = json_array();

	for (i = 0; i < DAMA_MOST_BUCKETS && i * width < duration; i++) {
		double sum = buckets->sums[i][quantity];

		/* Without a scale, this serves dama_buckets_counts(). */
		if (scale)
			sum *= scale / (double)min(width, duration - i * width);
		json_array_append_new(values, json_integer(llround(sum)));
	}
	return values;
}

json_t *dama_buckets_counts(const struct dama_buckets *buckets, int quantity, u64 duration)
{
	return dama_buckets_levels(buckets, quantity, duration, 0);
}
