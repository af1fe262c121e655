/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A net's counters. A lasting net maps them from a file, so raise the version with any change. */
#ifndef DAMA_NET_COUNTERS_H
#define DAMA_NET_COUNTERS_H

#include <dama/port.h>

#define DAMA_COUNTERS_VERSION 1

/* The counts of one terminal, or the sum over several. */
struct dama_net_counts {
	u64 requests;		/* for one more slot */
	u64 waits;		/* that ended in a grant */
	u64 wait_frames;	/* summed over those */
	u64 longest_wait;	/* whether it ended in a grant or not */
	u64 waiting_frames;	/* frames with a request open, granted or not */
	u64 denials;
	u64 withdrawals;
	u64 preemptions;	/* slots taken from it */
	u64 messages;		/* on the orderwire, to it or from it */
	u64 messages_lost;
	u64 retries;		/* messages sent again */
	u64 contentions;	/* tries in a random-access slot */
	u64 collisions;		/* those of them that failed */
	u64 random_bytes;	/* bytes sent in the tries that succeeded */
};

struct dama_net_counters {
	u64 version;
	u64 frames;		/* that were stepped */
	u64 starts;		/* of the controller */
	u64 most_held;		/* extra slots in one frame */
	struct dama_net_counts terminals[];
};

static inline size_t dama_counters_size(u32 terminals)
{
	return sizeof(struct dama_net_counters) + terminals * sizeof(struct dama_net_counts);
}

#endif /* DAMA_NET_COUNTERS_H */
