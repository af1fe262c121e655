/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Job control for a command that makes a process group of its own, as timeout(1) does. Run
 * straight from a shell, it would be the foreground job. Its supervisor keeps that so.
 */
#ifndef DAMA_OS_JOB_H
#define DAMA_OS_JOB_H

#include <sys/types.h>

#include "util/error.h"

struct dama_job {
	pid_t command;
	pid_t caller;		/* the process group that the shell knows */
	int terminal;		/* or -1, if the command may not be given it */
	bool stopped;		/* by Ctrl-Z, until the caller is continued */
	u64 started;
};

/* Call it before the fork, while still in the caller's group, with every signal blocked. */
void dama_job_init(struct dama_job *job);

/* Gives the command the terminal if it needs it. Returns the ms until the next call, or -1. */
int dama_job_follow(struct dama_job *job);

/* Passes on a signal that the caller's group got, unless the command is in that group. */
void dama_job_share_signal(struct dama_job *job, int number);

void dama_job_stopped(struct dama_job *job, int number);

/* Returns whether the command had the terminal. */
bool dama_job_return_terminal(struct dama_job *job);

/* Whether a shell could continue @group if it stopped. */
bool dama_job_may_stop(pid_t group);

#endif /* DAMA_OS_JOB_H */
