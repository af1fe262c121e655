/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The guest's first process. It is a program of its own, and needs only the C library. */
#ifndef DAMA_INIT_H
#define DAMA_INIT_H

#include "guest/protocol.h"

/* Passes on @result. If that is negative, it logs why and stops the guest. */
long must(long result, const char *what);

void start_thread(void *(*function)(void *), void *argument);

/* Lays a scratch layer over the host's files, and makes that the root. */
void enter_host_files(const struct dama_guest_setup *setup);

/* From now on, virtual time does not leap while the host serves a file. */
void steady_clock(void);

void streams_open(const struct dama_guest_setup *setup);

/* In the command's process: makes the streams its own. */
void streams_adopt(const struct dama_guest_setup *setup);

/* Serves the command until it ends, ends all else, and sends the host its status. */
void streams_serve(const struct dama_guest_setup *setup, pid_t command);

#endif /* DAMA_INIT_H */
