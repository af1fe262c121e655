/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Random-access slots: slotted ALOHA, with a back-off that doubles. */
#ifndef DAMA_NET_RANDOM_ACCESS_H
#define DAMA_NET_RANDOM_ACCESS_H

#include "net/net.h"
#include "util/random.h"

struct dama_bidder;
struct dama_try;

struct dama_random_access {
	const struct dama_net_config *config;
	gsl_rng *random;
	struct dama_bidder *bidders;	/* one for each terminal */
	struct dama_try *tries;		/* of the current frame */
	u32 slot_tries[DAMA_MOST_RANDOM_SLOTS];
};

/* Returns false if memory is short. Close it even then. */
bool dama_random_access_open(struct dama_random_access *access,
			     const struct dama_net_config *config);
void dama_random_access_close(struct dama_random_access *access);

/* Forgets every back-off and count of tries. */
void dama_random_access_reset(struct dama_random_access *access);

/* Plays one frame's slots. Each terminal tries at most one message, in one of them. */
void dama_random_access_step(struct dama_random_access *access, u64 now);

#endif /* DAMA_NET_RANDOM_ACCESS_H */
