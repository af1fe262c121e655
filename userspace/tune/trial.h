/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Trying settings on fixed arrivals. Every trial of a search replays the same
 * ones, so the difference between two is the settings' effect and not chance:
 * this is perturbation analysis, exact because the engine itself is replayed.
 */
#ifndef DAMA_TUNE_TRIAL_H
#define DAMA_TUNE_TRIAL_H

#include "terminal/history.h"
#include "tune/goal.h"
#include "tune/knobs.h"

/*
 * The arrivals are a scenario's runs or, given a recording, the recording and
 * reshuffles of its blocks. Then the scenario, if any, plays it as it was.
 */
struct dama_workload {
	const struct dama_goal *goal;
	const struct dama_scenario *scenario;
	const struct dama_history *recording;
	struct dama_settings settings;	/* for a recording */
	bool warm_up;			/* the recording began on a busy link */
	u64 seed, runs;
	double caution;			/* standard deviations of a run to stay within limits by */
};

struct dama_trial {
	struct dama_knobs knobs;
	double mean[DAMA_MOST_FIGURES];
	double deviation[DAMA_MOST_FIGURES];	/* of one run */
	double recorded[DAMA_MOST_FIGURES];	/* without a recording, the means */
	bool judged[DAMA_MOST_FIGURES];		/* some run had packets for it */
	double excess;				/* over all limits, with the caution */
};

/* Without @knobs, each of the scenario's terminals keeps its own. */
int dama_try(const struct dama_workload *workload, const struct dama_knobs *knobs,
	     struct dama_trial *trial, struct dama_error *error);

/* The limits come first, and then the aim. */
bool dama_trial_beats(const struct dama_trial *trial, const struct dama_trial *other);

/* The first figure that had no packets, if that leaves nothing to weigh the aim against. */
const struct dama_expectation *dama_trial_idle(const struct dama_goal *goal,
					       const struct dama_trial *trial);

/* The first limit that the means or the recording break. 0 is none. */
unsigned int dama_trial_broken(const struct dama_goal *goal, const struct dama_trial *trial);

#endif /* DAMA_TUNE_TRIAL_H */
