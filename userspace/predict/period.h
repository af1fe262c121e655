/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Finding a period in past arrivals, and continuing it. */
#ifndef DAMA_PREDICT_PERIOD_H
#define DAMA_PREDICT_PERIOD_H

#include "predict/mean.h"

#define DAMA_SHORTEST_PERIOD	4
#define DAMA_LONGEST_PERIOD	8192

/* The search needs this many doubles of scratch space for each frame of history. */
#define DAMA_PERIOD_SCRATCH	4

/* Returns the period in frames, seldom a whole number, or 0 if nothing repeats. */
double dama_period_find(const struct dama_history *history, double *scratch);

/* The mean of the last few frames that lie whole periods before @frame. */
struct dama_mean dama_period_mean(const struct dama_history *history, double period, u64 frame);

#endif /* DAMA_PREDICT_PERIOD_H */
