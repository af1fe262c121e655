/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A lasting net's controller process. The net survives if it crashes or is killed. */
#ifndef DAMA_LIVE_CONTROLLER_DAEMON_H
#define DAMA_LIVE_CONTROLLER_DAEMON_H

#include <sys/types.h>

#include "util/error.h"

/* Runs the controller in this process, until it fails or no terminal is left. */
int dama_daemon_serve(const char *name, struct dama_error *error);

/* Runs the controller in a new process, and returns once that is running. */
int dama_daemon_start(const char *name, struct dama_error *error);

/* Returns its process id, 0 if there is none, or -1 if it is in another PID namespace. */
pid_t dama_daemon_find(const char *name);

/* Kills the controller and waits for it to end. Succeeds if none was running. */
int dama_daemon_stop(const char *name, struct dama_error *error);

#endif /* DAMA_LIVE_CONTROLLER_DAEMON_H */
