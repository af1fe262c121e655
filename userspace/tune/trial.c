// SPDX-License-Identifier: GPL-2.0-or-later
#include <gsl/gsl_statistics_double.h>
#include <math.h>

#include "experiment/summary.h"
#include "sim/host.h"
#include "sim/what_if.h"
#include "tune/trial.h"
#include "util/memory.h"

/* Blocks are long enough to keep the rule's window, and most surges, in one piece. */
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

/* Replays the recording: reshuffled by a circular block bootstrap, or in order if @seed is NULL. */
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

struct sampling {
	const struct dama_workload *workload;
	const struct dama_knobs *knobs;
	bool *judged;
	double *samples;	/* by figure, then by run */
};

/* Measures one run; some figures may be NAN. If @seed is NULL, plays the recording in order. */
static int measure(const struct sampling *sampling, const u64 *seed, double *values, size_t stride,
		   struct dama_error *error)
{
	const struct dama_workload *workload = sampling->workload;
	bool simulated = workload->scenario && (!seed || !workload->recording);
	struct dama_run run = { .host = &dama_sim_host };
	struct dama_scenario variant;
	struct dama_result replayed;
	int failed;
	u32 i;

	if (simulated) {
		variant = *workload->scenario;
		if (sampling->knobs)
			dama_knobs_put(sampling->knobs, &variant.varied);
		failed = dama_run_scenario(&run, &variant, seed ? *seed : workload->seed, error);
	} else {
		failed = replay(workload, sampling->knobs, seed, &replayed, error);
	}
	for (i = 0; i < workload->goal->count && !failed; i++) {
		const struct dama_expectation *figure = &workload->goal->figures[i];
		const struct dama_result *result =
			simulated ? &run.totals[dama_result_index(&variant, figure->group)] : &replayed;

		values[i * stride] = dama_expectation_sample(figure, result);
		sampling->judged[i] |= !dama_expectation_is_idle(figure, result);
	}
	dama_run_close(&run);
	return failed;
}

static int play_job(void *context, struct dama_job job, struct dama_error *error)
{
	const struct sampling *sampling = context;

	return measure(sampling, &job.seed, sampling->samples + job.run, sampling->workload->runs,
		       error);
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
	double *samples = dama_alloc(workload->runs * count, sizeof(*samples), error);
	struct sampling sampling = { workload, knobs, trial->judged, samples };
	struct dama_seed_loop loop = {
		.seed = workload->seed, .runs = workload->runs, .points = 1, .threads = 1,
		.play = play_job, .context = &sampling,
	};
	double values[DAMA_MOST_FIGURES] = {};
	int failed;

	if (!samples)
		return -1;
	*trial = (struct dama_trial) { .knobs = knobs ? *knobs : (struct dama_knobs){} };
	failed = dama_play_seeds(&loop, error);
	if (!failed && workload->recording)
		failed = measure(&sampling, NULL, values, 1, error);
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
