/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Qdiscs of any kind, and tc filters. Each returns 0, or a negative errno. */
#ifndef DAMA_OS_TC_H
#define DAMA_OS_TC_H

#include "os/netlink.h"

/* Shows @visit the message that describes each qdisc of that @kind on the device. */
int dama_qdisc_visit(struct nl_sock *route, int ifindex, const char *kind,
		     void (*visit)(struct nlmsghdr *qdisc, void *context), void *context,
		     struct dama_error *error);

#endif /* DAMA_OS_TC_H */
