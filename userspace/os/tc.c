// SPDX-License-Identifier: GPL-2.0-or-later
#include <arpa/inet.h>
#include <errno.h>
#include <linux/filter.h>
#include <linux/if_ether.h>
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

static void copy_stats(struct nlmsghdr *qdisc, void *stats)
{
	struct nlattr *attribute = nlmsg_find_attr(qdisc, sizeof(struct tcmsg), TCA_STATS);

	if (attribute)
		dama_netlink_copy(stats, sizeof(struct tc_stats), attribute);
}

int dama_qdisc_count(struct nl_sock *route, int ifindex, const char *kind, struct tc_stats *stats,
		     struct dama_error *error)
{
	*stats = (struct tc_stats){};
	return dama_qdisc_visit(route, ifindex, kind, copy_stats, stats, error);
}

int dama_qdisc_create(struct nl_sock *route, struct tcmsg *place, const char *kind,
		      const void *options, size_t size, struct dama_error *error)
{
	struct nl_msg *request = dama_nlmsg(RTM_NEWQDISC, NLM_F_CREATE | NLM_F_EXCL, place, sizeof(*place));
	int result;

	if (request)
		nla_put_string(request, TCA_KIND, kind);
	if (request && options)
		nla_put(request, TCA_OPTIONS, (int)size, options);
	result = dama_netlink_talk(route, request, NULL, NULL, error);
	if (result)
		dama_error_prefix(error, "cannot add a %s qdisc", kind);
	return result;
}

int dama_clsact_add(struct nl_sock *route, int ifindex, struct dama_error *error)
{
	struct tcmsg place = {
		.tcm_ifindex = ifindex, .tcm_parent = TC_H_CLSACT, .tcm_handle = TC_H_MAJ(TC_H_CLSACT)
	};
	int result = dama_qdisc_create(route, &place, "clsact", NULL, 0, error);

	return result == -EEXIST ? 0 : result;
}

static void put_filter(struct nl_msg *request, const struct dama_filter *filter)
{
	struct nlattr *options;

	nla_put_string(request, TCA_KIND, "bpf");
	options = nla_nest_start(request, TCA_OPTIONS);
	nla_put_u16(request, TCA_BPF_OPS_LEN, filter->length);
	nla_put(request, TCA_BPF_OPS, filter->length * (int)sizeof(struct sock_filter), filter->program);
	if (filter->class)
		nla_put_u32(request, TCA_BPF_CLASSID, filter->class);
	if (filter->direct)
		nla_put_u32(request, TCA_BPF_FLAGS, TCA_BPF_FLAG_ACT_DIRECT);
	if (filter->put_actions) {
		struct nlattr *actions = nla_nest_start(request, TCA_BPF_ACT);

		filter->put_actions(request, filter->context);
		nla_nest_end(request, actions);
	}
	nla_nest_end(request, options);
}

int dama_filter_add(struct nl_sock *route, const struct dama_filter *filter, struct dama_error *error)
{
	struct tcmsg header = {
		.tcm_ifindex = filter->ifindex,
		.tcm_parent = filter->parent,
		.tcm_handle = 1,
		.tcm_info = (u32)filter->preference << 16 | htons(ETH_P_ALL),
	};
	int flags = NLM_F_CREATE | (filter->replace ? NLM_F_REPLACE : NLM_F_EXCL);
	struct nl_msg *request = dama_nlmsg(RTM_NEWTFILTER, flags, &header, sizeof(header));
	int result;

	if (request)
		put_filter(request, filter);
	result = dama_netlink_talk(route, request, NULL, NULL, error);
	if (result)
		dama_error_prefix(error, "cannot add a tc filter");
	return result;
}

struct dama_action dama_action_begin(struct nl_msg *request, int order, const char *kind)
{
	struct dama_action action = { .whole = nla_nest_start(request, order) };

	nla_put_string(request, TCA_ACT_KIND, kind);
	action.options = nla_nest_start(request, TCA_ACT_OPTIONS);
	return action;
}

void dama_action_end(struct nl_msg *request, struct dama_action action)
{
	nla_nest_end(request, action.options);
	nla_nest_end(request, action.whole);
}
