// SPDX-License-Identifier: GPL-2.0-or-later
#include <fcntl.h>
#include <signal.h>
#include <sys/stat.h>
#include <unistd.h>

#include "os/job.h"
#include "util/clock.h"

#define FIRST_LOOK	10		/* ms */
#define LONGEST_WAIT	60000

static bool is_pipe(int descriptor)
{
	struct stat file;

	return !fstat(descriptor, &file) && S_ISFIFO(file.st_mode);
}

void dama_job_init(struct dama_job *job)
{
	/* In a pipeline, a pager may need the terminal more. */
	bool alone = tcgetpgrp(STDIN_FILENO) > 0 && !is_pipe(STDOUT_FILENO) && !is_pipe(STDERR_FILENO);

	*job = (struct dama_job) {
		.caller = getpgrp(),
		.terminal = alone ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, STDERR_FILENO + 1) : -1,
		.started = dama_now(),
	};
}

static bool has_own_group(const struct dama_job *job)
{
	return job->command && getpgid(job->command) == job->command;
}

/* No event tells of a new group. Commands make theirs as they start, so look ever more seldom. */
int dama_job_follow(struct dama_job *job)
{
	u64 age = (dama_now() - job->started) / NSEC_PER_MSEC;

	if (job->terminal < 0 || !job->command || job->stopped)
		return -1;
	/* It may have tried to read, and been stopped for that. */
	if (has_own_group(job) && tcgetpgrp(job->terminal) == job->caller &&
	    !tcsetpgrp(job->terminal, job->command))
		kill(-job->command, SIGCONT);
	return (int)min(FIRST_LOOK + age / 4, (u64)LONGEST_WAIT);
}

void dama_job_share_signal(struct dama_job *job, int number)
{
	if (number == SIGCONT) {
		job->stopped = false;
		dama_job_follow(job);
	}
	if (has_own_group(job))
		kill(-job->command, number);
}

bool dama_job_return_terminal(struct dama_job *job)
{
	return job->terminal >= 0 && tcgetpgrp(job->terminal) == job->command &&
	       !tcsetpgrp(job->terminal, job->caller);
}

bool dama_job_may_stop(pid_t group)
{
	return group != getsid(0);
}

void dama_job_stopped(struct dama_job *job, int number)
{
	if (number != SIGTSTP)
		return;
	if (!dama_job_may_stop(job->caller)) {
		kill(has_own_group(job) ? -job->command : -job->caller, SIGCONT);
	} else if (dama_job_return_terminal(job)) {
		job->stopped = true;
		kill(-job->caller, SIGTSTP);
	}
}
