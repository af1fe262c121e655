// SPDX-License-Identifier: GPL-2.0-or-later
#include <math.h>

#include "observe/delays.h"

void dama_delays_add(struct dama_delays *delays, u64 nanoseconds)
{
	delays->shortest = delays->count++ ? min(delays->shortest, nanoseconds) : nanoseconds;
	delays->longest = max(delays->longest, nanoseconds);
	delays->bins[lround(log2((double)(nanoseconds ?: 1)) * DAMA_DELAY_STEPS)]++;
}

static u64 percentile(const struct dama_delays *delays, u64 percent)
{
	u64 count = 0, bin = 0;

	while ((count += delays->bins[bin]) * 100 < delays->count * percent)
		bin++;
	return min(max((u64)exp2((double)bin / DAMA_DELAY_STEPS), delays->shortest), delays->longest);
}

json_t *dama_delays_json(const struct dama_delays *delays)
{
	return json_pack("{s:I, s:I, s:I, s:I, s:I}", "delivered", delays->count,
			 "shortest_ns", delays->shortest, "median_ns", percentile(delays, 50),
			 "p95_ns", percentile(delays, 95), "longest_ns", delays->longest);
}
