/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Quantities over a run of any length, summed into a fixed number of equal spans of time. */
#ifndef DAMA_OBSERVE_BUCKETS_H
#define DAMA_OBSERVE_BUCKETS_H

#include "util/json.h"

#define DAMA_MOST_BUCKETS	256
#define DAMA_MOST_SUMS		32

/* A zeroed struct is empty. Times are ns from the run's start. */
struct dama_buckets {
	unsigned int doublings;		/* of the first width */
	double sums[DAMA_MOST_BUCKETS][DAMA_MOST_SUMS];
};

u64 dama_buckets_width(const struct dama_buckets *buckets);

/* Adds an amount at one moment, or a level that holds for a time. */
void dama_buckets_count(struct dama_buckets *buckets, int quantity, u64 when, double amount);
void dama_buckets_hold(struct dama_buckets *buckets, int quantity, u64 from, u64 to, double level);

/* These give an array of whole numbers: each bucket's count, or its mean level times @scale. */
json_t *dama_buckets_counts(const struct dama_buckets *buckets, int quantity, u64 duration);
json_t *dama_buckets_levels(const struct dama_buckets *buckets, int quantity, u64 duration,
			    double scale);

#endif /* DAMA_OBSERVE_BUCKETS_H */
