/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Running the engine ahead of the clock, to see what expires and what would save it. */
#ifndef DAMA_PREDICT_PLAN_H
#define DAMA_PREDICT_PLAN_H

#include "predict/forecast.h"
#include "sim/what_if.h"

/* At least @slots, asked for from frame @from on and kept before frame @until. */
struct dama_reservation {
	u32 slots;
	u64 from, until;
};

/* One run ahead. Its frames mean nothing unless something expired. */
struct dama_future {
	u64 expired;
	u64 first_expiry, last_expiry;
	u64 onset;		/* the frame from which the queue grows to the first */
	u32 onset_slots;
};

struct dama_planner {
	struct dama_what_if what_if;
	struct dama_traffic *traffic;	/* the forecast in whole packets */
	const struct dama_forecast *forecast;
};

struct dama_plan {
	struct dama_future unaided;	/* with only the reservation already held */
	struct dama_reservation reservation;	/* to take now; with no slots, none */
	u64 expired;			/* in spite of it */
};

int dama_planner_open(struct dama_planner *planner, const struct dama_forecast *forecast,
		      struct dama_error *error);
void dama_planner_close(struct dama_planner *planner);

/* It allows for @margin standard deviations more traffic than is predicted. */
struct dama_plan dama_plan_ahead(struct dama_planner *planner, const struct dama_settings *settings,
				 const struct dama_reservation *held, double margin);

#endif /* DAMA_PREDICT_PLAN_H */
