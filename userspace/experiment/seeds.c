// SPDX-License-Identifier: GPL-2.0-or-later
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>

#include "experiment/seeds.h"
#include "util/clock.h"

#define PROGRESS_NS (NSEC_PER_SEC / 5)

struct work {
	const struct dama_seed_loop *loop;
	struct dama_error *error;	/* written by the first job to fail */
	u64 total;
	atomic_ullong taken, done, failures;
};

static void *worker(void *context)
{
	struct work *work = context;
	const struct dama_seed_loop *loop = work->loop;
	struct dama_error error;
	u64 index;

	for (index = work->taken++; index < work->total && !work->failures; index = work->taken++) {
		u64 run = index % loop->runs;
		struct dama_job job = { index / loop->runs, run, loop->seed + run };

		if (loop->play(loop->context, job, &error) && !work->failures++)
			*work->error = error;
		work->done++;
	}
	return NULL;
}

static void report_progress(struct work *work)
{
	if (work->loop->progress)
		work->loop->progress(work->loop->progress_context, work->done, work->total);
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

int dama_play_seeds(const struct dama_seed_loop *loop, struct dama_error *error)
{
	struct work work = { .loop = loop, .error = error, .total = loop->points * loop->runs };
	u64 wanted = min((u64)(loop->threads ?: usable_cpus()), work.total);
	/* A single worker needs a thread only if the caller's thread must report progress. */
	bool threaded = wanted > 1 || (loop->progress && work.total > 1);
	pthread_t threads[DAMA_MOST_THREADS];
	unsigned int count = 0;

	while (threaded && count < min(wanted, (u64)DAMA_MOST_THREADS) &&
	       !pthread_create(&threads[count], NULL, worker, &work))
		count++;
	if (!count)
		worker(&work);
	while (count)
		await(&work, threads[--count]);
	report_progress(&work);
	return work.failures ? -1 : 0;
}
