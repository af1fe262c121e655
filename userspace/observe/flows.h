/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A run's conversations, each with both its directions, and the copies that TCP sends in them. */
#ifndef DAMA_OBSERVE_FLOWS_H
#define DAMA_OBSERVE_FLOWS_H

#include "observe/packet.h"
#include "util/json.h"

#define DAMA_MOST_FLOWS		65536	/* later ones are counted together */
#define DAMA_FLOWS_REPORTED	20	/* the largest; the rest are added up */

struct dama_flow_way {
	u64 packets, bytes, copies, delivered, delivered_bytes, dropped, lost;
	double delay;			/* ns, summed over those delivered */
	u32 first_sequence, next_sequence, acknowledged;
	bool sequenced;
};

struct dama_flow_tally {
	struct dama_endpoints endpoints;	/* the near end is the source */
	struct dama_flow_way ways[DAMA_SIDES];
	u64 first, last;
	u64 flows;				/* that it stands for, if it is the rest */
	u8 priorities;				/* a bit for each */
};

/* A zeroed struct has no flows. */
struct dama_flows {
	void *tree;
	struct dama_flow_tally *all[DAMA_MOST_FLOWS], rest;
	size_t count;
};

/* Gives a packet that has just been offered its flow, and marks it if it is a copy or a probe. */
void dama_flows_offer(struct dama_flows *flows, struct dama_seen *seen);

/* Counts a packet whose story has ended. */
void dama_flows_count(const struct dama_seen *seen);

/* Returns the array for a report, with times from @start, and frees the flows. */
json_t *dama_flows_close(struct dama_flows *flows, u64 start);

#endif /* DAMA_OBSERVE_FLOWS_H */
