/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Keeps netem's corruption out of the Ethernet header, which a radio would not carry. */
#ifndef DAMA_CHANNEL_BARE_PACKETS_H
#define DAMA_CHANNEL_BARE_PACKETS_H

#include "os/netlink.h"

/*
 * From now on, a frame from @mac to @mac loses its header before the device's netem, and gets it
 * back afterwards. Nothing happens if that is so already.
 */
int dama_netem_bare_packets(struct nl_sock *route, int ifindex, const u8 *mac,
			    struct dama_error *error);

#endif /* DAMA_CHANNEL_BARE_PACKETS_H */
