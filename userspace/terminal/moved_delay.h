/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A capture sees a packet when it leaves the qdisc, so a delay applied there would be missing
 * from it. A link therefore has netem apply the qdisc's delay, beyond the device. The qdisc then
 * holds DAMA_DELAY_MOVED, and the device's alias gives the true value to all who can see it.
 */
#ifndef DAMA_TERMINAL_MOVED_DELAY_H
#define DAMA_TERMINAL_MOVED_DELAY_H

#include "terminal/qdisc.h"

#define DAMA_DELAY_MOVED 1	/* ns */

/* Returns 0 if the device has no note. */
u64 dama_moved_delay(struct nl_sock *route, const char *device);

/* A @delay of 0 removes the note. */
int dama_moved_delay_note(struct nl_sock *route, const char *device, u64 delay,
			  struct dama_error *error);

/* Puts the true delay into settings that were read from the qdisc on @device. */
void dama_moved_delay_restore(struct nl_sock *route, const char *device,
			      struct dama_settings *settings);

#endif /* DAMA_TERMINAL_MOVED_DELAY_H */
