// SPDX-License-Identifier: GPL-2.0-or-later
#include <linux/rtnetlink.h>
#include <netlink/attr.h>

#include "os/tc.h"

struct search {
	int ifindex;
	const char *kind;
	void (*visit)(struct nlmsghdr *qdisc, void *context);
	void *context;
};

static int on_qdisc(struct nl_msg *message, void *context)
{
	struct nlmsghdr *qdisc = nlmsg_hdr(message);
	struct nlattr *kind = nlmsg_find_attr(qdisc, sizeof(struct tcmsg), TCA_KIND);
	const struct tcmsg *header = nlmsg_data(qdisc);
	const struct search *search = context;

	if (header->tcm_ifindex == search->ifindex && kind && !nla_strcmp(kind, search->kind))
		search->visit(qdisc, search->context);
	return NL_OK;
}

int dama_qdisc_visit(struct nl_sock *route, int ifindex, const char *kind,
		     void (*visit)(struct nlmsghdr *qdisc, void *context), void *context,
		     struct dama_error *error)
{
	struct search search = { ifindex, kind, visit, context };
	struct tcmsg all = {};

	return dama_netlink_talk(route, dama_nlmsg(RTM_GETQDISC, NLM_F_DUMP, &all, sizeof(all)),
				 on_qdisc, &search, error);
}
