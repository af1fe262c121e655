/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Starting processes, and making sure that none is left behind. */
#ifndef DAMA_OS_PROCESS_H
#define DAMA_OS_PROCESS_H

#include <sys/types.h>

#include "util/error.h"

/* As fork(). The child has no signals blocked, and gets @orphan_signal when the caller ends. */
pid_t dama_process_fork(int orphan_signal, struct dama_error *error);

/* Leaves the working directory, and closes all descriptors but @keep. */
void dama_process_let_go(const char *name, const int *keep, size_t count);

/* The same, and leaves the controlling terminal too. */
void dama_process_detach(const char *name, const int *keep, size_t count);

/* Replaces the process, or says why not and exits with 126 or 127, as a shell does. */
__attribute__((__noreturn__)) void dama_process_exec(char *const *argv);

/* Converts a wait status to a shell's exit status. */
int dama_process_status(int wait_status);

/*
 * Both send SIGTERM, then SIGKILL two seconds later, and wait for the processes to end.
 * dama_end_descendants() finds orphans only if the caller is a subreaper.
 */
void dama_end_descendants(void);
void dama_end_netns_processes(int netns);

/* True under nohup. The caller should then leave SIGHUP ignored. */
bool dama_hangup_is_ignored(void);

#endif /* DAMA_OS_PROCESS_H */
