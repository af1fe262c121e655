/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Qdiscs of any kind, and tc filters. Each returns 0, or a negative errno. */
#ifndef DAMA_OS_TC_H
#define DAMA_OS_TC_H

#include <linux/pkt_cls.h>
#include <linux/pkt_sched.h>
#include <linux/rtnetlink.h>

#include "os/netlink.h"

/* What a filter's program returns for a match. It returns 0 for none. */
#define DAMA_FILTER_MATCHES U32_MAX

/* Classic BPF, which needs no more privilege than tc does. */
struct dama_filter {
	int ifindex;
	u32 parent;
	u16 preference;
	u32 class;			/* or 0 */
	const void *program;
	u16 length;			/* instructions */
	bool direct;			/* the program returns a TC_ACT_* verdict */
	bool replace;			/* any filter that is in its place */
	void (*put_actions)(struct nl_msg *request, const void *context);	/* may be NULL */
	const void *context;
};

/* Shows @visit the message that describes each qdisc of that @kind on the device. */
int dama_qdisc_visit(struct nl_sock *route, int ifindex, const char *kind,
		     void (*visit)(struct nlmsghdr *qdisc, void *context), void *context,
		     struct dama_error *error);

/* Gives zeroes if the device has no qdisc of that @kind. */
int dama_qdisc_count(struct nl_sock *route, int ifindex, const char *kind, struct tc_stats *stats,
		     struct dama_error *error);

/* Adds the qdisc that holds a device's ingress and egress filters, unless it is there. */
int dama_clsact_add(struct nl_sock *route, int ifindex, struct dama_error *error);

/* Both give -EEXIST if it is there already. */
int dama_qdisc_create(struct nl_sock *route, struct tcmsg *place, const char *kind,
		      const void *options, size_t size, struct dama_error *error);
int dama_filter_add(struct nl_sock *route, const struct dama_filter *filter, struct dama_error *error);

/* For put_actions(). The action's own attributes go between these two. */
struct dama_action {
	struct nlattr *whole, *options;
};

struct dama_action dama_action_begin(struct nl_msg *request, int order, const char *kind);
void dama_action_end(struct nl_msg *request, struct dama_action action);

#endif /* DAMA_OS_TC_H */
