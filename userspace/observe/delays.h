/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The spread of any number of delays, to within 1%, in a fixed space. */
#ifndef DAMA_OBSERVE_DELAYS_H
#define DAMA_OBSERVE_DELAYS_H

#include "util/json.h"

#define DAMA_DELAY_STEPS	64	/* bins for each doubling */

/* A zeroed struct has no delays. */
struct dama_delays {
	u64 count, shortest, longest;
	u64 bins[64 * DAMA_DELAY_STEPS + 1];
};

void dama_delays_add(struct dama_delays *delays, u64 nanoseconds);

/* {"delivered", "shortest_ns", "median_ns", "p95_ns", "longest_ns"} */
json_t *dama_delays_json(const struct dama_delays *delays);

#endif /* DAMA_OBSERVE_DELAYS_H */
