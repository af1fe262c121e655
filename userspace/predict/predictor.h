/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Look-ahead for one terminal, after Bush's Virtual Network Configuration. An
 * early request is his virtual message, and its cancellation the anti-message.
 */
#ifndef DAMA_PREDICT_PREDICTOR_H
#define DAMA_PREDICT_PREDICTOR_H

#include "result/totals.h"
#include "run/run.h"

#define DAMA_LEAST_LOOKAHEAD	4
#define DAMA_MOST_LOOKAHEAD	4096
#define DAMA_USUAL_TOLERANCE	3.0
#define DAMA_USUAL_MARGIN	0.5

enum dama_notice_kind {
	DAMA_NOTICE_PERIOD,
	DAMA_NOTICE_WARNING,
	DAMA_NOTICE_REQUEST,
	DAMA_NOTICE_ROLLBACK,
	DAMA_NOTICE_CANCEL,
};

/* Something that the predictor found or did after @frame. */
struct dama_notice {
	enum dama_notice_kind kind;
	u64 frame;
	double period;			/* a period; 0 if it was lost */
	u64 packets, first_expiry;	/* a warning or a request */
	u32 slots;			/* a request or a cancellation */
	u64 until;			/* a request */
	u32 frames;			/* a rollback, as are the next two */
	double predicted, measured;
};

struct dama_predict_options {
	const struct dama_scenario *schedule;	/* or NULL */
	u64 start;			/* its frame 0, or U64_MAX for the present frame */
	double period;			/* frames; 0 is to learn it */
	u32 lookahead;			/* frames; 0 is to suit the link */
	double tolerance, margin;	/* standard deviations */
	bool dry_run;
	void (*notify)(const struct dama_notice *notice, void *context);	/* or NULL */
	void *context;
};

struct dama_prediction {
	struct dama_totals real;
	struct dama_totals reactive;	/* the rule alone, on the same arrivals */
	u64 warnings, requests, rollbacks, cancellations;
	u64 wasted_slot_frames;		/* held beyond the rule's own, and left empty */
	double period;			/* at the end */
	u32 lookahead;
};

/* Plays @scenario on @run's host with the predictor as its hook, then withdraws any request. */
int dama_predict(struct dama_run *run, const struct dama_scenario *scenario, u64 seed,
		 const struct dama_predict_options *options, struct dama_prediction *prediction,
		 struct dama_error *error);

#endif /* DAMA_PREDICT_PREDICTOR_H */
