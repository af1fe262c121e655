/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The radio path as a netem qdisc. Each returns 0, or a negative errno. */
#ifndef DAMA_CHANNEL_NETEM_H
#define DAMA_CHANNEL_NETEM_H

#include <linux/pkt_sched.h>

#include "channel/random_loss.h"
#include "os/netlink.h"

/*
 * Adds or changes the device's root qdisc. Kernels before 6.6 ignore @seed. netem keeps its table
 * of delays through a change, so pass @new_table if the distribution has changed.
 */
int dama_netem_set(struct nl_sock *route, int ifindex, const struct dama_path_settings *path,
		   u64 seed, bool new_table, struct dama_error *error);

/* Takes @delay off the path's delay, and keeps its other settings. */
int dama_netem_shorten(struct nl_sock *route, int ifindex, u64 delay, struct dama_error *error);

#endif /* DAMA_CHANNEL_NETEM_H */
