/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The packets that one terminal's sources offer, in order of time. */
#ifndef DAMA_SCENARIO_ARRIVALS_H
#define DAMA_SCENARIO_ARRIVALS_H

#include <math.h>

#include "scenario/scenario.h"

struct dama_arrival {
	double at;		/* frames since the start; INFINITY after the last packet */
	u32 bytes;
	u8 priority;		/* 1 to 4; of a captured packet, by the first DSCP map */
	u8 dscp;
	bool captured;		/* so @dscp and @neighbour are known */
	bool neighbour;
};

struct dama_stream;

/* This struct owns memory, so it may be moved but not copied. */
struct dama_arrivals {
	struct dama_arrival *next, *end;	/* of a batch made in advance */
	struct dama_stream *streams;
	struct dama_stream **heap;		/* of them, with the next to send first */
	u32 stream_count;
	bool failed;		/* a trace could not be read back, and ended early */
};

/* Sources that do not stop go on for ever; the caller knows the run's length. */
int dama_arrivals_open(struct dama_arrivals *arrivals, const struct dama_role *role,
		       struct dama_error *error);
void dama_arrivals_close(struct dama_arrivals *arrivals);
void dama_arrivals_refill(struct dama_arrivals *arrivals);

/* The next packet. It stays valid until dama_arrivals_pop(). */
static inline const struct dama_arrival *dama_arrivals_peek(const struct dama_arrivals *arrivals)
{
	return arrivals->next;
}

static inline void dama_arrivals_pop(struct dama_arrivals *arrivals)
{
	if (unlikely(++arrivals->next == arrivals->end))
		dama_arrivals_refill(arrivals);
}

/* Returns U64_MAX after the last packet. */
static inline u64 dama_arrival_frame(const struct dama_arrival *arrival)
{
	return arrival->at > 2.0 * (double)DAMA_MOST_FRAMES ? U64_MAX : (u64)arrival->at;
}

/* How far into its frame it arrives, from 0 to below 1. */
static inline double dama_arrival_offset(const struct dama_arrival *arrival)
{
	return arrival->at - floor(arrival->at);
}

/* The frame after the last packet of a source that is a trace. */
u64 dama_source_end(const struct dama_source *source, u64 frame_ns);

#endif /* DAMA_SCENARIO_ARRIVALS_H */
