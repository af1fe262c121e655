/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Predicted traffic, and its check against what really arrives.
 *
 * The pattern is an announced schedule, a period, or nothing. What has been
 * measured beyond it since the last rollback is added as a background.
 */
#ifndef DAMA_PREDICT_FORECAST_H
#define DAMA_PREDICT_FORECAST_H

#include "predict/announced.h"

#define DAMA_CHECKED_FRAMES 8

struct dama_forecast {
	const struct dama_history *history;
	struct dama_announced *announced;	/* or NULL */
	double period;				/* frames, or 0 */
	bool learning;
	u64 next_search;			/* frame */
	u32 lookahead;				/* frames */
	struct dama_mean *pattern;		/* a ring, by frame */
	u64 pattern_size, pattern_end;
	u64 since;				/* the first frame of the background */
	double missed_level;			/* bytes a frame that did not come, or 0 */
	double packet_size;
	/* A ring of the bytes predicted for the recent frames and the next two. */
	double saved[DAMA_CHECKED_FRAMES + 4];
	u64 checked_from;			/* frame */
	struct dama_mean *ahead;		/* from the frame after the last seen */
	double *scratch;			/* for dama_period_find() */
};

/* How a prediction failed. */
struct dama_miss {
	u32 frames;
	double predicted, measured;		/* bytes */
};

/* With neither @announced nor @period, it learns a period. Close it even after a failure. */
int dama_forecast_open(struct dama_forecast *forecast, const struct dama_history *history,
		       struct dama_announced *announced, double period, u32 lookahead,
		       struct dama_error *error);

/*
 * Compares the last frames of the history with what was predicted for them. If they
 * differ by over @tolerance standard deviations, it rolls back to what was
 * measured, fills in @miss and returns false.
 */
bool dama_forecast_verify(struct dama_forecast *forecast, double tolerance,
			  struct dama_miss *miss);

/* Predicts the frames ahead, with a background of at most @window frames. */
void dama_forecast_extend(struct dama_forecast *forecast, u32 window);

void dama_forecast_close(struct dama_forecast *forecast);

#endif /* DAMA_PREDICT_FORECAST_H */
