/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Loss by "ber" in the kernel. netem's loss ignores a packet's size, so a tc filter does it. */
#ifndef DAMA_CHANNEL_BIT_ERRORS_H
#define DAMA_CHANNEL_BIT_ERRORS_H

#include "channel/random_loss.h"
#include "os/netlink.h"

/* Acts on the Ethernet frames that enter the device. Its clsact qdisc counts those dropped. */
int dama_bit_errors_set(struct nl_sock *route, int ifindex, const struct dama_channel *channel,
			struct dama_error *error);

#endif /* DAMA_CHANNEL_BIT_ERRORS_H */
