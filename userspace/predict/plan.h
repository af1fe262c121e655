/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Running the engine ahead of the clock, to see what expires and what would save it. */
#ifndef DAMA_PREDICT_PLAN_H
#define DAMA_PREDICT_PLAN_H

#include "predict/forecast.h"
#include "sim/what_if.h"

/* A request to hold at least @slots, from frame @from until just before frame @until. */
struct dama_reservation {
	u32 slots;
	u64 from, until;
};

/* The outcome of one look-ahead. The other fields are valid only if @expired is not 0. */
struct dama_projection {
	u64 expired;
	u64 first_expiry, last_expiry;
	u64 onset;		/* when the backlog that causes the first expiry begins */
	u32 onset_slots;
};

struct dama_planner {
	struct dama_what_if what_if;
	struct dama_traffic *traffic;	/* the forecast in whole packets */
	const struct dama_forecast *forecast;
};

struct dama_plan {
	struct dama_projection unaided;	/* with only the reservation already held */
	struct dama_reservation reservation;	/* to make now; none if it has no slots */
	u64 expired;			/* packets that expire even with the best reservation */
};

int dama_planner_open(struct dama_planner *planner, const struct dama_forecast *forecast,
		      struct dama_error *error);
void dama_planner_close(struct dama_planner *planner);

/* Plans for @margin standard deviations more traffic than is predicted. */
struct dama_plan dama_plan_ahead(struct dama_planner *planner, const struct dama_settings *settings,
				 const struct dama_reservation *held, double margin);

#endif /* DAMA_PREDICT_PLAN_H */
