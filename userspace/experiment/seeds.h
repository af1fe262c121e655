/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The one loop over seeds. It spreads runs over threads, and stops at the first failure. */
#ifndef DAMA_EXPERIMENT_SEEDS_H
#define DAMA_EXPERIMENT_SEEDS_H

#include "util/error.h"

#define DAMA_MOST_THREADS 1024

/* Run @run of point @point. Both count from 0. */
struct dama_job {
	u64 point, run, seed;
};

struct dama_seed_loop {
	u64 seed;			/* run i of each point uses seed + i */
	u64 runs, points;
	unsigned int threads;		/* 0 means one for each usable CPU */
	/* Jobs begin in order. With several threads they may end in any order. */
	int (*play)(void *context, struct dama_job job, struct dama_error *error);
	void *context;
	/* Optional. Called on the caller's thread five times a second, and at the end. */
	void (*progress)(void *context, u64 done, u64 runs);
	void *progress_context;
};

int dama_play_seeds(const struct dama_seed_loop *loop, struct dama_error *error);

#endif /* DAMA_EXPERIMENT_SEEDS_H */
