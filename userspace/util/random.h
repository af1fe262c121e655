/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Seeded random streams. */
#ifndef DAMA_UTIL_RANDOM_H
#define DAMA_UTIL_RANDOM_H

#include <gsl/gsl_rng.h>

#include "util/error.h"

/*
 * Derives the seed of one of a run's streams. It depends on names and not on
 * positions, so adding a source or a terminal does not change the others' arrivals.
 */
u64 dama_seed_for(u64 seed, const char *name, u64 number);

/*
 * Uses the upper half of @seed. Free the stream with gsl_rng_free(). It is NULL
 * if memory is short, provided that the program has turned GSL's error handler off.
 */
gsl_rng *dama_random_open(u64 seed);

#endif /* DAMA_UTIL_RANDOM_H */
