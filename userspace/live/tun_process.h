/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The process that runs hops over TUN. Their TUN devices last as long as it does. */
#ifndef DAMA_LIVE_TUN_PROCESS_H
#define DAMA_LIVE_TUN_PROCESS_H

#include "live/tun_hop.h"

/*
 * Makes a TUN device, or a TAP device if the hop is @ethernet, in the caller's
 * namespace, as the hop's "from", and opens its listener.
 */
int dama_tun_hop_open_device(struct dama_tun_hop *hop, const char *name, struct dama_error *error);

/*
 * Forks a process that takes over copies of started @hops, in the caller's
 * namespace. It ends when a device is deleted, or on SIGTERM; and unless it is
 * @lasting, with the caller. Returns its id, or -1.
 */
pid_t dama_tun_process_start(struct dama_tun_hop *hops, size_t count, bool lasting,
			     struct dama_error *error);

#endif /* DAMA_LIVE_TUN_PROCESS_H */
