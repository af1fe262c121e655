/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The mean traffic expected in one frame. Packet counts may be fractions. */
#ifndef DAMA_PREDICT_MEAN_H
#define DAMA_PREDICT_MEAN_H

#include "terminal/history.h"

struct dama_mean {
	double packets[DAMA_BANDS];
	double bytes[DAMA_BANDS];
};

static inline double dama_mean_bytes(const struct dama_mean *mean)
{
	return mean->bytes[0] + mean->bytes[1] + mean->bytes[2] + mean->bytes[3];
}

static inline double dama_mean_packets(const struct dama_mean *mean)
{
	return mean->packets[0] + mean->packets[1] + mean->packets[2] + mean->packets[3];
}

static inline void dama_mean_add(struct dama_mean *sum, const struct dama_mean *term,
				 double weight)
{
	unsigned int band;

	for (band = 0; band < DAMA_BANDS; band++) {
		sum->packets[band] += weight * term->packets[band];
		sum->bytes[band] += weight * term->bytes[band];
	}
}

static inline void dama_mean_add_seen(struct dama_mean *sum, const struct dama_traffic *seen,
				      double weight)
{
	unsigned int band;

	for (band = 0; band < DAMA_BANDS; band++) {
		sum->packets[band] += weight * seen->packets[band];
		sum->bytes[band] += weight * (double)seen->bytes[band];
	}
}

#endif /* DAMA_PREDICT_MEAN_H */
