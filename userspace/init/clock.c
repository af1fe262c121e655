// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * QEMU moves virtual time to the next timer whenever the CPU is idle. A guest
 * that sleeps until the host has read a file would therefore lose seconds, and
 * more on a loaded host, each time it starts a program. So a thread of the
 * lowest priority keeps the CPU busy while a 9p request awaits its reply. The
 * kernel's tracepoints count both, which needs no module of our own.
 */
#include <linux/perf_event.h>
#include <poll.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/mount.h>
#include <sys/syscall.h>

#include "init.h"

#define TRACING		"/sys/kernel/tracing"
#define PAUSES		256	/* between looks at the counts */
#define PATIENCE	20000	/* looks, which take some seconds of real time */

static int requests, replies;

static int count_tracepoint(const char *id_path, u64 sample_period)
{
	struct perf_event_attr event = {
		.type = PERF_TYPE_TRACEPOINT,
		.size = sizeof(event),
		.sample_period = sample_period,
		.wakeup_events = 1,
	};
	FILE *file = fopen(id_path, "re");
	char id[16] = "";

	must(file && fgets(id, sizeof(id), file) ? fclose(file) : -1, id_path);
	event.config = strtoul(id, NULL, 10);
	return (int)must(syscall(SYS_perf_event_open, &event, -1, 0, -1, PERF_FLAG_FD_CLOEXEC),
			 "perf events");
}

static u64 count_of(int counter)
{
	u64 count;

	must(read(counter, &count, sizeof(count)), "perf events");
	return count;
}

/* QEMU is slow to emulate a pause, so much real time passes in little virtual time. */
static void dawdle(void)
{
#ifdef __x86_64__
	int i;

	for (i = 0; i < PAUSES; i++)
		__builtin_ia32_pause();
#endif
}

static void *stay_busy(void *unused)
{
	struct pollfd request = { .fd = requests, .events = POLLIN };
	u64 abandoned = 0, answered = 0, looks = 0;

	must(sched_setscheduler(0, SCHED_IDLE, &(struct sched_param){}), "SCHED_IDLE");
	for (;;) {
		u64 before = answered, asked;

		answered = count_of(replies);
		asked = count_of(requests);
		looks = answered == before ? looks + 1 : 0;
		/* The reply to a process that was killed is never counted. */
		if (looks > PATIENCE || answered + abandoned > asked)
			abandoned = asked - answered;
		if (answered + abandoned == asked) {
			poll(&request, 1, -1);
			looks = 0;
		}
		dawdle();
	}
	return unused;
}

void steady_clock(void)
{
	must(mount("tracefs", TRACING, "tracefs", 0, NULL), TRACING);
	requests = count_tracepoint(TRACING "/events/9p/9p_client_req/id", 1);
	replies = count_tracepoint(TRACING "/events/9p/9p_client_res/id", 0);
	/* Only an event with a buffer wakes poll(). A read-only one never fills. */
	must(mmap(NULL, 2 * (size_t)getpagesize(), PROT_READ, MAP_SHARED, requests, 0) ==
	     MAP_FAILED ? -1 : 0, "perf events");
	start_thread(stay_busy, NULL);
}
