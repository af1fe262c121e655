/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A command in a QEMU guest that sees the host's files. It runs as the caller
 * does, in the same folder, with the same streams and signals.
 */
#ifndef DAMA_GUEST_GUEST_H
#define DAMA_GUEST_GUEST_H

#include "guest/kernel.h"
#include "guest/protocol.h"

struct dama_guest {
	/* The caller fills these in. */
	const struct dama_guest_kernel *kernel;
	char *const *argv, *const *environment;
	const char *share;		/* the folder in which writes reach the host, or NULL */
	unsigned int cpus, megabytes;
	bool virtual_time;		/* idle time is skipped, and an instruction takes 1 ns */
	bool kvm;			/* on the real clock, try KVM first */
	bool tests_kernel;		/* it runs as root, and the kernel keeps its hardening */
	bool unattended;		/* it has no input and no terminal */
	int results;			/* receives the command's descriptor 3; or -1 */
	int log;			/* receives the kernel's messages, and QEMU's */

	bool started, ended;		/* the command */
	int status;			/* its wait status, once it has ended */

	pid_t qemu;			/* 0 once it is gone */
	int ports[DAMA_PORT_OUTPUT + 1];
	off_t relayed;			/* bytes of the output port's file */
	bool paused;
};

/*
 * Runs the guests side by side until all have stopped. All but the first must be
 * unattended. SIGALRM stops them at once, as does any signal while they boot.
 * Returns the last signal that came, or 0, or -1.
 */
int dama_guests_run(struct dama_guest *guests, size_t count, struct dama_error *error);

#endif /* DAMA_GUEST_GUEST_H */
