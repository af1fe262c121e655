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
	double period;			/* for a period notice; 0 if the period was lost */
	u64 packets, first_expiry;	/* for a warning; a request has @packets too */
	u32 slots;			/* for a request or a cancellation */
	u64 until;			/* for a request */
	u32 frames;			/* for a rollback, as are the next two */
	double predicted, measured;
};

struct dama_predict_options {
	const struct dama_scenario *schedule;	/* or NULL */
	u64 start;			/* the frame where the schedule starts; U64_MAX is now */
	double period;			/* frames; 0 means learn it */
	u32 lookahead;			/* frames; 0 derives it from the settings */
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
