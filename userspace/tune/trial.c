// SPDX-License-Identifier: GPL-2.0-or-later
#include <gsl/gsl_statistics_double.h>
#include <math.h>

#include "experiment/summary.h"
#include "sim/simulation.h"
#include "sim/what_if.h"
#include "tune/trial.h"
#include "util/memory.h"

/* A block keeps together all that the rule remembers, and a surge as a rule. */
#define LEAST_BLOCK 128U

static void play_block(struct dama_what_if *what_if, const struct dama_history *recording,
		       u64 first, u64 frames)
{
	u64 age = recording->known - first % recording->known;

	while (frames--) {
		dama_what_if_play(what_if, dama_history_at(recording, age - 1));
		age = age - 1 ?: recording->known;
	}
}

/* With a @seed, it is a circular block bootstrap; without, the recording as it was. */
static int replay(const struct dama_workload *workload, const struct dama_knobs *knobs,
		  const u64 *seed, struct dama_result *result, struct dama_error *error)
{
	const struct dama_history *recording = workload->recording;
	struct dama_settings settings = workload->settings;
	u64 block = seed ? max(LEAST_BLOCK, settings.window) : recording->known;
	u64 warm_up = min((u64)settings.window, recording->known), played;
	struct dama_what_if what_if = {};

	if (knobs)
		dama_knobs_set(knobs, &settings);
	dama_what_if_start(&what_if, &settings);
	for (played = 0; played < recording->known; played += block) {
		u64 first = seed ? dama_seed_for(*seed, "block", played) % recording->known : 0;

		if (!played && workload->warm_up) {
			play_block(&what_if, recording, first, warm_up);
			dama_what_if_clear_counts(&what_if);
		}
		play_block(&what_if, recording, first, min(block, recording->known - played));
	}
	dama_what_if_result(&what_if, result);
	dama_what_if_close(&what_if);
	return what_if.out_of_memory ? dama_fail_memory(error) : 0;
}

/* One run's figures, of which some may be NAN. Without a @seed, those of the recording as it was. */
static int measure(const struct dama_workload *workload, const struct dama_knobs *knobs,
		   const u64 *seed, double *values, bool *judged, struct dama_error *error)
{
	bool simulated = workload->scenario && (!seed || !workload->recording);
	u32 count = simulated ? dama_result_count(workload->scenario) : 1, i;
	struct dama_result *results = dama_zeroed(count, sizeof(*results));
	int failed = 0;

	if (simulated) {
		struct dama_scenario variant = *workload->scenario;

		if (knobs)
			dama_knobs_put(knobs, &variant.varied);
		failed = dama_simulate(&variant, seed ? *seed : workload->seed, NULL, results,
				       error);
	} else {
		failed = replay(workload, knobs, seed, results, error);
	}
	for (i = 0; i < workload->goal->count && !failed; i++) {
		const struct dama_expectation *figure = &workload->goal->figures[i];
		u32 whose = simulated ? dama_result_index(workload->scenario, figure->group) : 0;

		values[i] = dama_expectation_sample(figure, &results[whose]);
		judged[i] |= !dama_expectation_is_idle(figure, &results[whose]);
	}
	free(results);
	return failed;
}

static double excess_of(const struct dama_workload *workload, const struct dama_trial *trial)
{
	double excess = 0;
	unsigned int i;

	for (i = DAMA_FIRST_LIMIT; i < workload->goal->count; i++) {
		const struct dama_expectation *limit = &workload->goal->figures[i];
		double margin = workload->caution * trial->deviation[i];

		excess += fmax(fmax(dama_limit_excess(limit, trial->mean[i] + margin),
				    dama_limit_excess(limit, fmax(trial->mean[i] - margin, 0))),
			       dama_limit_excess(limit, trial->recorded[i]));
	}
	return excess;
}

int dama_try(const struct dama_workload *workload, const struct dama_knobs *knobs,
	     struct dama_trial *trial, struct dama_error *error)
{
	size_t count = workload->goal->count, i;
	double *samples = dama_zeroed(workload->runs * count, sizeof(*samples));
	double values[DAMA_MOST_FIGURES] = {};
	u64 run, seed = workload->seed;
	int failed = 0;

	*trial = (struct dama_trial) { .knobs = knobs ? *knobs : (struct dama_knobs){} };
	for (run = 0; run < workload->runs && !failed; run++, seed++) {
		failed = measure(workload, knobs, &seed, values, trial->judged, error);
		for (i = 0; i < count; i++)
			samples[i * workload->runs + run] = values[i];
	}
	if (!failed && workload->recording)
		failed = measure(workload, knobs, NULL, values, trial->judged, error);
	for (i = 0; i < count; i++) {
		double *own = samples + i * workload->runs;
		size_t defined = dama_pack_samples(own, workload->runs);

		trial->mean[i] = defined ? gsl_stats_mean(own, 1, defined) : 0;
		trial->deviation[i] = defined > 1 ? gsl_stats_sd(own, 1, defined) : 0;
		trial->recorded[i] = workload->recording && !isnan(values[i]) ? values[i] : trial->mean[i];
	}
	free(samples);
	trial->excess = excess_of(workload, trial);
	return failed;
}

bool dama_trial_beats(const struct dama_trial *trial, const struct dama_trial *other)
{
	if (trial->excess != other->excess)
		return trial->excess < other->excess;
	return trial->mean[DAMA_FIGURE_AIM] < other->mean[DAMA_FIGURE_AIM];
}

const struct dama_expectation *dama_trial_idle(const struct dama_goal *goal,
					       const struct dama_trial *trial)
{
	unsigned int i;

	if (!trial->judged[DAMA_FIGURE_AIM])
		return &goal->figures[DAMA_FIGURE_AIM];
	for (i = DAMA_FIRST_LIMIT; i < goal->count; i++)
		if (trial->judged[i])
			return NULL;
	return goal->count > DAMA_FIRST_LIMIT ? &goal->figures[DAMA_FIRST_LIMIT] : NULL;
}

unsigned int dama_trial_broken(const struct dama_goal *goal, const struct dama_trial *trial)
{
	return dama_goal_broken(goal, trial->recorded) ?: dama_goal_broken(goal, trial->mean);
}
