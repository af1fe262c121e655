// SPDX-License-Identifier: GPL-2.0-or-later
#include <ctype.h>

#include "util/random.h"

static u64 mix(u64 state, u64 value)
{
	int round;

	state ^= value;
	for (round = 0; round < 2; round++) {
		state = (state + 1) * 0x9e3779b97f4a7c15ULL;
		state ^= state >> 31;
	}
	return state;
}

u64 dama_seed_for(u64 seed, const char *name, u64 number)
{
	seed = mix(seed, 0);
	while (*name)
		seed = mix(seed, tolower((u8)*name++));
	return mix(mix(seed, 0), number);
}

gsl_rng *dama_random_open(u64 seed)
{
	gsl_rng *random = gsl_rng_alloc(gsl_rng_taus2);

	if (random)
		gsl_rng_set(random, (u32)(seed >> 32));
	return random;
}
