/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A link's frames, summed into a fixed number of buckets for plotting. */
#ifndef DAMA_REPORT_SERIES_H
#define DAMA_REPORT_SERIES_H

#include <dama/settings.h>

#define DAMA_BUCKETS 1024

enum dama_quantity {
	DAMA_FRAMES_SEEN,
	DAMA_ARRIVED_BYTES,
	DAMA_SENT_BYTES,
	DAMA_CAPACITY,
	DAMA_EXTRA_SLOTS,
	DAMA_ASKING,			/* terminals that wait for a slot */
	DAMA_DISCARDED,			/* packets that expired or were dropped */
	DAMA_QUEUED,			/* packets; one for each band */
	DAMA_QUANTITIES = DAMA_QUEUED + DAMA_BANDS
};

/* A zeroed struct is an empty series. Each bucket sums 2^@shift frames. */
struct dama_series {
	u64 first, last;		/* frames */
	unsigned int shift, count;
	double sums[DAMA_BUCKETS][DAMA_QUANTITIES];
};

/* Add frames in order. Frames with the same number, from several terminals, are summed. */
void dama_series_add(struct dama_series *series, const struct tc_dama_frame *frame);

/* Returns the bucket's mean per frame, or NAN if it has no frames. */
double dama_series_mean(const struct dama_series *series, unsigned int bucket, int quantity);

#endif /* DAMA_REPORT_SERIES_H */
