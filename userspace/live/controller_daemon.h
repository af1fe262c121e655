/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The process that is a lasting net's controller. It can die at any moment, in any way. */
#ifndef DAMA_LIVE_CONTROLLER_DAEMON_H
#define DAMA_LIVE_CONTROLLER_DAEMON_H

#include <sys/types.h>

#include "util/error.h"

/* Makes the caller the controller. It returns on a failure, or when no terminal is left. */
int dama_daemon_serve(const char *name, struct dama_error *error);

/* The same in a new process. It returns once that process is running. */
int dama_daemon_start(const char *name, struct dama_error *error);

/* Returns its process id, 0 if there is none, or -1 if it is in another PID namespace. */
pid_t dama_daemon_find(const char *name);

/* Returns when it is gone. It succeeds if none was running. */
int dama_daemon_stop(const char *name, struct dama_error *error);

#endif /* DAMA_LIVE_CONTROLLER_DAEMON_H */
