/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A user's command under a supervisor process. When the caller stops it or dies, even
 * by SIGKILL, the supervisor ends the command and all that the command started.
 */
#ifndef DAMA_OS_SUPERVISOR_H
#define DAMA_OS_SUPERVISOR_H

#include <sys/types.h>

#include "util/error.h"

struct dama_command {
	char *const *argv;
	int netns;
	bool background;		/* no input, no signals from the terminal, output to stderr */
	void (*prepare)(const void *context);	/* runs just before exec; may be NULL */
	const void *context;
};

/* A zeroed supervisor has not been started. */
struct dama_supervisor {
	pid_t process;
	int connection;			/* readable once the command has ended */
	bool ended;
	bool interrupted;		/* by a Ctrl-C that only its own process group got */
	int status;			/* as a shell gives it */
};

int dama_supervisor_start(struct dama_supervisor *supervisor, const struct dama_command *command,
			  struct dama_error *error);

/* Whether the command has ended. It does not wait. */
bool dama_supervisor_poll(struct dama_supervisor *supervisor);

void dama_supervisor_signal(struct dama_supervisor *supervisor, int number);

/* For a signal that the caller's process group got: sends it unless the command is in that group. */
void dama_supervisor_share_signal(struct dama_supervisor *supervisor, int number);

/* Ends the command and everything that it started, and waits for them. */
void dama_supervisor_stop(struct dama_supervisor *supervisor);

#endif /* DAMA_OS_SUPERVISOR_H */
