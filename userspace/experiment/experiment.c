// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Threads take runs in order. Each run's figures go to a place of their own, and
 * whoever finishes a point's last run sums it up, so timing alters nothing.
 */
#include <pthread.h>
#include <sched.h>

#include "experiment/experiment.h"
#include "experiment/summary.h"
#include "util/clock.h"
#include "util/memory.h"

#define PROGRESS_NS (NSEC_PER_SEC / 5)

struct point {
	struct dama_scenario variant;
	struct dama_summary *summary;
	u32 index;
	u64 unfinished;		/* runs */
};

struct work {
	const struct dama_experiment *experiment;
	struct dama_results *results;
	struct dama_error *error;
	pthread_mutex_t lock;	/* for all that follows, and for each point's count */
	struct point *current;
	u64 taken, done, total;
	bool failed;
};

static struct point *open_point(const struct work *work, u64 place)
{
	const struct dama_experiment *experiment = work->experiment;
	struct dama_shard shard = experiment->shard;
	struct point *point = dama_zeroed(1, sizeof(*point));

	point->index = shard.count ? place * shard.count + shard.number - 1 : place;
	point->unfinished = experiment->scenario->runs;
	dama_sweep_variant(experiment->scenario, point->index, &point->variant);
	point->summary = dama_summary_open(&point->variant);
	return point;
}

static json_t *point_json(const struct dama_sweep *sweep, const struct point *point)
{
	json_t *figures = dama_summary_json(point->summary), *values = json_object();
	u32 axis;

	for (axis = 0; axis < sweep->count; axis++)
		json_object_set_new(values, sweep->axes[axis].name,
				    json_string(dama_sweep_level(sweep, point->index, axis)->label));
	json_object_set_new(figures, "point", json_integer(point->index + 1));
	json_object_set_new(figures, "values", values);
	return figures;
}

/* After a failure only the current point's runs are handed out, so that it is freed. */
static struct point *take_run(struct work *work, u64 *run, bool *wanted)
{
	u64 runs = work->experiment->scenario->runs;
	struct point *point = NULL;

	pthread_mutex_lock(&work->lock);
	*run = work->taken % runs;
	*wanted = !work->failed;
	if (work->taken < work->total && (*wanted || *run)) {
		if (!*run)
			work->current = open_point(work, work->taken / runs);
		point = work->current;
		work->taken++;
	}
	pthread_mutex_unlock(&work->lock);
	return point;
}

static void finish_run(struct work *work, struct point *point, const struct dama_error *error)
{
	bool last, failed;

	pthread_mutex_lock(&work->lock);
	if (error && !work->failed)
		*work->error = *error;
	work->failed |= !!error;
	failed = work->failed;
	last = !--point->unfinished;
	work->done++;
	pthread_mutex_unlock(&work->lock);
	if (!last)
		return;
	if (!failed)
		dama_results_set(work->results, point->index,
				 point_json(&work->experiment->scenario->sweep, point), work->error);
	dama_summary_close(point->summary);
	free(point);
}

static int play_run(const struct dama_experiment *experiment, struct point *point, u64 run,
		    struct dama_error *error)
{
	struct dama_result *results = dama_zeroed(dama_result_count(&point->variant),
						  sizeof(*results));
	bool observed = !run && point->index < experiment->observer_count;
	const struct dama_observer *observer = observed ? &experiment->observers[point->index] : NULL;
	struct dama_roll *roll = dama_summary_roll(point->summary);
	u64 seed = point->variant.seed + run;
	int result = experiment->perform ?
		     experiment->perform(experiment->stage, &point->variant, seed, observer, results,
					 roll, error) :
		     dama_simulate_each(&point->variant, seed, observer, results, roll, error);

	if (!result)
		dama_summary_add(point->summary, run, results);
	free(results);
	return result;
}

static void *worker(void *context)
{
	struct work *work = context;
	struct dama_error error;
	struct point *point;
	bool wanted;
	u64 run;

	while ((point = take_run(work, &run, &wanted)))
		finish_run(work, point,
			   wanted && play_run(work->experiment, point, run, &error) ? &error : NULL);
	return NULL;
}

static void report_progress(struct work *work)
{
	u64 done;

	pthread_mutex_lock(&work->lock);
	done = work->done;
	pthread_mutex_unlock(&work->lock);
	if (work->experiment->progress)
		work->experiment->progress(work->experiment->context, done, work->total);
}

static void await(struct work *work, pthread_t thread)
{
	for (;;) {
		struct timespec until = dama_timespec(dama_clock_read(CLOCK_REALTIME) + PROGRESS_NS);

		if (!pthread_timedjoin_np(thread, NULL, &until))
			return;
		report_progress(work);
	}
}

static unsigned int usable_cpus(void)
{
	cpu_set_t cpus;

	return sched_getaffinity(0, sizeof(cpus), &cpus) ? 1 : CPU_COUNT(&cpus);
}

static void run_all(struct work *work)
{
	u64 wanted = min((u64)(work->experiment->threads ?: usable_cpus()), work->total);
	pthread_t threads[DAMA_MOST_THREADS];
	unsigned int count = 0;

	/* Jansson seeds its hashes on first use, which threads must not race for. */
	json_object_seed(0);
	while (work->total > 1 && count < min(wanted, (u64)DAMA_MOST_THREADS) &&
	       !pthread_create(&threads[count], NULL, worker, work))
		count++;
	if (!count)
		worker(work);
	while (count)
		await(work, threads[--count]);
	report_progress(work);
}

int dama_experiment_run(const struct dama_experiment *experiment, struct dama_results *results,
			struct dama_error *error)
{
	const struct dama_scenario *scenario = experiment->scenario;
	struct dama_shard shard = experiment->shard;
	struct work work = {
		.experiment = experiment,
		.results = results,
		.error = error,
		.lock = PTHREAD_MUTEX_INITIALIZER,
	};
	u64 points = dama_sweep_points(&scenario->sweep);

	if (dama_results_start(results, scenario, shard, error))
		return -1;
	if (scenario->runs * dama_result_count(scenario) > DAMA_MOST_SAMPLES)
		return dama_fail(error, "with %u named terminals there can be at most %u runs",
				 scenario->group_count, DAMA_MOST_SAMPLES / dama_result_count(scenario));
	if (dama_sweep_check(scenario, error))
		return -1;
	if (shard.count)
		points = (points + shard.count - shard.number) / shard.count;
	work.total = points * scenario->runs;
	run_all(&work);
	return work.failed ? -1 : 0;
}
