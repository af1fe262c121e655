// SPDX-License-Identifier: GPL-2.0-or-later
#include <math.h>

#include "tune/online.h"

#define USUAL_RUNS	6
#define CHECKS_A_RUN	4

/*
 * Stay one standard deviation within each limit, since future traffic will differ from the replay.
 */
#define CAUTION		1.0

/* Keep the settings unless the aim, or the excess over the limits, falls by these shares. */
#define LEAST_GAIN	0.02
#define LEAST_REDUCTION	0.1

struct tuner {
	struct dama_hook hook;
	struct dama_config config;	/* as last read */
	const struct dama_tune_options *options;
	const struct dama_online_options *online;
	struct dama_history history;
	struct dama_workload workload;
	struct dama_search search;
	struct dama_knobs dry_run_knobs;	/* what a dry run would have set by now */
	struct dama_totals seen, *totals;	/* since the last review, and overall */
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
	double reduction = before->excess - after->excess;

	if (dama_trial_idle(goal, before))
		return DAMA_KEPT_OTHER;
	if (!dama_bounds_hold(&tuner->search.bounds, &before->knobs))
		return DAMA_CHANGED_BOUNDS;
	if (reduction > LEAST_REDUCTION * fmax(before->excess, 1) ||
	    (reduction > 0 && dama_trial_broken(goal, before) && !dama_trial_broken(goal, after)))
		return DAMA_CHANGED_LIMIT;
	if (reduction >= 0 &&
	    after->mean[DAMA_FIGURE_AIM] < before->mean[DAMA_FIGURE_AIM] * (1 - LEAST_GAIN))
		return DAMA_CHANGED_AIM;
	return DAMA_KEPT_BEST;
}

/* Searches, then compares the old and new settings on reshuffles that the search did not use. */
static int judge(struct tuner *tuner, const struct dama_knobs *knobs, struct dama_review *review,
		 struct dama_error *error)
{
	struct dama_workload *workload = &tuner->workload, check;

	workload->settings = tuner->config.terminal;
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

static int review_settings(struct tuner *tuner, struct dama_terminal *terminal,
			   struct dama_error *error)
{
	struct dama_review review = {
		.frame = tuner->history.last.frame,
		.seen = tuner->seen,
		.replayed = tuner->history.known,
		.reason = DAMA_KEPT_IDLE,
	};
	struct dama_words words = {};
	struct dama_knobs knobs;
	int result = terminal->ops->get_config(terminal, &tuner->config, error) ?:
		     dama_knobs_of(&tuner->config.terminal, &knobs, error);

	if (result)
		return result;
	if (tuner->online->dry_run)
		knobs = tuner->dry_run_knobs;
	review.before.knobs = knobs;
	if (has_traffic(&tuner->history) && judge(tuner, &knobs, &review, error))
		return -1;
	if (!dama_review_changes(&review))
		review.after = review.before;

	tuner->dry_run_knobs = review.after.knobs;
	dama_knobs_put(&review.after.knobs, &words);
	if (dama_review_changes(&review) && !tuner->online->dry_run)
		result = terminal->ops->change(terminal, &words, error);
	if (!result)
		tuner->online->report(&review, tuner->online->context);
	tuner->seen = (struct dama_totals){};
	return result;
}

static int take_frame(struct dama_hook *hook, struct dama_run *run, u32 hop,
		      const struct tc_dama_frame *frame, struct dama_error *error)
{
	struct tuner *tuner = (struct tuner *)hook;

	dama_history_add(&tuner->history, frame);
	if (frame->frame < run->first_frame)
		return 0;
	dama_totals_add(tuner->totals, frame);
	dama_totals_add(&tuner->seen, frame);
	if (tuner->seen.frames < tuner->online->interval || run->behind)
		return 0;
	return review_settings(tuner, run->terminals[hop], error);
}

static int begin(struct dama_hook *hook, struct dama_run *run, struct dama_error *error)
{
	struct tuner *tuner = (struct tuner *)hook;

	return dama_run_lone_config(run, &tuner->config, error) ?:
	       dama_knobs_of(&tuner->config.terminal, &tuner->dry_run_knobs, error);
}

int dama_tune_online(struct dama_run *run, const struct dama_scenario *scenario,
		     const struct dama_tune_options *options,
		     const struct dama_online_options *online, struct dama_totals *totals,
		     struct dama_error *error)
{
	struct tuner tuner = {
		.hook = { .begin = begin, .frame = take_frame },
		.options = options,
		.online = online,
		.totals = totals,
	};
	int result;

	*totals = (struct dama_totals){};
	tuner.workload = (struct dama_workload) {
		.goal = &options->goal,
		.recording = &tuner.history,
		.warm_up = true,
		.seed = scenario->seed,
		.runs = options->runs ?: USUAL_RUNS,
		.caution = CAUTION,
	};
	run->hooks = &tuner.hook;
	result = dama_history_open(&tuner.history, online->memory, error) ?:
		 dama_search_open(&tuner.search, &tuner.workload, &options->bounds, error) ?:
		 dama_run_scenario(run, scenario, scenario->seed, error);
	run->hooks = NULL;
	dama_search_close(&tuner.search);
	dama_history_close(&tuner.history);
	return result;
}
