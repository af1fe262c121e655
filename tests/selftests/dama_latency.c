// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * dama_latency COMMAND...
 *
 * Runs COMMAND, and prints the longest that a real-time task was kept waiting
 * meanwhile, in microseconds. With one processor, that includes the longest
 * hold of a lock.
 */
#include <err.h>
#include <sched.h>
#include <stdio.h>
#include <sys/wait.h>
#include <unistd.h>

#include "util/clock.h"

#define PERIOD	(100 * NSEC_PER_USEC)
#define PERIODS	3000

int main(int argc, char **argv)
{
	u64 longest = 0;
	int status, i;

	if (argc < 2)
		errx(2, "usage: dama_latency COMMAND...");
	if (sched_setscheduler(0, SCHED_FIFO | SCHED_RESET_ON_FORK, &(struct sched_param){ 1 }))
		err(1, "cannot become a real-time task");
	if (!fork()) {
		if (freopen("/dev/null", "w", stdout))
			execvp(argv[1], argv + 1);
		err(1, "%s", argv[1]);
	}
	for (i = 0; i < PERIODS; i++) {
		u64 due = dama_now() + PERIOD;

		dama_sleep_until(due);
		longest = max(longest, dama_now() - due);
	}
	if (waitpid(-1, &status, WNOHANG) <= 0 || status)
		errx(1, "%s failed, or did not end in time", argv[1]);
	printf("%llu\n", (unsigned long long)(longest / NSEC_PER_USEC));
	return 0;
}
