// SPDX-License-Identifier: GPL-2.0-or-later
#include <math.h>

#include "tune/online.h"

#define USUAL_RUNS	6
#define CHECKS_A_RUN	4

/* The frames to come will differ from those replayed, as one reshuffle does from another. */
#define CAUTION		1.0

/* Smaller gains, as shares, are not worth a change. */
#define LEAST_GAIN	0.02
#define LEAST_RELIEF	0.1

struct tuner {
	struct dama_target *target;
	const struct dama_tune_options *options;
	const struct dama_online_options *online;
	struct dama_history history;
	struct dama_workload workload;
	struct dama_search search;
	struct dama_knobs imagined;	/* what a dry run would have set by now */
	struct dama_totals seen;
};

static bool has_traffic(const struct dama_history *history)
{
	u64 age;

	for (age = 0; age < history->known; age++)
		if (dama_traffic_bytes(dama_history_at(history, age), DAMA_BANDS))
			return true;
	return false;
}

static enum dama_reason reason_for(const struct tuner *tuner, const struct dama_review *review)
{
	const struct dama_trial *before = &review->before, *after = &review->after;
	const struct dama_goal *goal = &tuner->options->goal;
	double relief = before->excess - after->excess;

	if (dama_trial_idle(goal, before))
		return DAMA_KEPT_OTHER;
	if (!dama_bounds_hold(&tuner->search.bounds, &before->knobs))
		return DAMA_CHANGED_BOUNDS;
	if (relief > LEAST_RELIEF * fmax(before->excess, 1) ||
	    (relief > 0 && dama_trial_broken(goal, before) && !dama_trial_broken(goal, after)))
		return DAMA_CHANGED_LIMIT;
	if (relief >= 0 &&
	    after->mean[DAMA_FIGURE_AIM] < before->mean[DAMA_FIGURE_AIM] * (1 - LEAST_GAIN))
		return DAMA_CHANGED_AIM;
	return DAMA_KEPT_BEST;
}

/* What the search finds must prove itself on reshuffles that it has not seen. */
static int judge(struct tuner *tuner, const struct dama_knobs *knobs, struct dama_review *review,
		 struct dama_error *error)
{
	struct dama_workload *workload = &tuner->workload, check;

	workload->settings = tuner->target->settings;
	workload->settings.outage = 0;
	dama_bounds_admit(&tuner->search.bounds, knobs);
	if (dama_search_run(&tuner->search, knobs,
			    tuner->options->evaluations ?: DAMA_REVIEW_EVALUATIONS, error))
		return -1;

	check = *workload;
	check.seed += workload->runs;
	check.runs *= CHECKS_A_RUN;
	workload->seed = check.seed + check.runs;
	if (dama_try(&check, knobs, &review->before, error) ||
	    dama_try(&check, &tuner->search.best.knobs, &review->after, error))
		return -1;
	review->reason = reason_for(tuner, review);
	return 0;
}

static int review_settings(struct tuner *tuner, struct dama_error *error)
{
	struct dama_target *target = tuner->target;
	struct dama_review review = {
		.frame = tuner->history.last.frame,
		.seen = tuner->seen,
		.replayed = tuner->history.known,
		.reason = DAMA_KEPT_IDLE,
	};
	struct dama_words words = {};
	struct dama_knobs knobs;

	if (dama_knobs_of(&target->settings, &knobs, error))
		return -1;
	if (tuner->online->dry_run)
		knobs = tuner->imagined;
	review.before.knobs = knobs;
	if (has_traffic(&tuner->history) && judge(tuner, &knobs, &review, error))
		return -1;
	if (!dama_review_changes(&review))
		review.after = review.before;

	tuner->imagined = review.after.knobs;
	dama_knobs_put(&review.after.knobs, &words);
	if (dama_review_changes(&review) && !tuner->online->dry_run &&
	    target->ops->change(target, &words, error))
		return -1;
	if (!target->gone)
		tuner->online->report(&review, tuner->online->context);
	tuner->seen = (struct dama_totals){};
	return 0;
}

static int follow(struct tuner *tuner, struct dama_totals *totals, struct dama_error *error)
{
	struct dama_target *target = tuner->target;
	struct tc_dama_frame frame;
	int result;

	while ((result = target->ops->next(target, &frame, error)) > 0) {
		dama_history_add(&tuner->history, &frame);
		if (frame.frame < target->first_frame)
			continue;
		dama_totals_add(totals, &frame);
		dama_totals_add(&tuner->seen, &frame);
		if (tuner->seen.frames >= tuner->online->interval && !target->behind &&
		    review_settings(tuner, error))
			return -1;
	}
	return result;
}

int dama_tune_online(struct dama_target *target, const struct dama_tune_options *options,
		     const struct dama_online_options *online, struct dama_totals *totals,
		     struct dama_error *error)
{
	struct tuner tuner = { .target = target, .options = options, .online = online };
	int result;

	*totals = (struct dama_totals){};
	if (dama_knobs_of(&target->settings, &tuner.imagined, error))
		return -1;
	tuner.workload = (struct dama_workload) {
		.goal = &options->goal,
		.recording = &tuner.history,
		.warm_up = true,
		.seed = online->seed,
		.runs = options->runs ?: USUAL_RUNS,
		.caution = CAUTION,
	};
	result = dama_history_open(&tuner.history, online->memory, error) ?:
		 dama_search_open(&tuner.search, &tuner.workload, &options->bounds, error) ?:
		 follow(&tuner, totals, error);
	dama_search_close(&tuner.search);
	dama_history_close(&tuner.history);
	return result;
}
