// SPDX-License-Identifier: GPL-2.0-or-later
#include <limits.h>
#include <linux/pkt_sched.h>
#include <linux/rtnetlink.h>
#include <netlink/attr.h>

#include "channel/netem.h"

/* TCA_NETEM_PRNG_SEED, which older headers lack and older kernels ignore. */
#define NETEM_SEED 14

/*
 * netem holds only what the terminal sends within twice the jitter, so it needs no limit. A
 * lower limit could show as loss if the terminal's rate were later raised.
 */
#define NETEM_LIMIT INT_MAX

static u32 probability(double loss_random)
{
	return (u32)(loss_random * U32_MAX);
}

static u32 share(u32 parts)
{
	return probability((double)parts / DAMA_CERTAIN);
}

/* With a rate set, netem keeps packets in order. This rate is so high that it adds no delay. */
static void put_order(struct nl_msg *request, bool reorder)
{
	struct tc_netem_rate rate = { .rate = reorder ? 0 : U32_MAX };

	nla_put(request, TCA_NETEM_RATE, sizeof(rate), &rate);
	if (!reorder)
		nla_put_u64(request, TCA_NETEM_RATE64, BIT_ULL(62));
}

static void put_bursts(struct nl_msg *request, const struct dama_bursts *bursts)
{
	struct tc_netem_gemodel model = {
		.p = probability(bursts->begin),
		.r = probability(bursts->end),
	};
	struct nlattr *nest = nla_nest_start(request, TCA_NETEM_LOSS);

	nla_put(request, NETEM_LOSS_GE, sizeof(model), &model);
	nla_nest_end(request, nest);
}

static void put_options(struct nl_msg *request, const struct dama_path_settings *path, u64 seed)
{
	const struct dama_channel *channel = &path->channel;
	struct tc_netem_corrupt corrupt = { .probability = share(channel->corrupt) };
	struct tc_netem_qopt options = { .limit = NETEM_LIMIT, .loss = share(channel->loss) };
	struct nlattr *nest = nla_nest_start(request, TCA_OPTIONS);
	struct dama_bursts bursts;
	bool bursty = dama_channel_bursts(channel, &bursts);

	if (bursty)
		options.loss = 0;
	nlmsg_append(request, &options, sizeof(options), NLMSG_ALIGNTO);
	nla_put_u64(request, TCA_NETEM_LATENCY64, path->delay);
	nla_put_u64(request, TCA_NETEM_JITTER64, channel->jitter);
	nla_put(request, TCA_NETEM_CORRUPT, sizeof(corrupt), &corrupt);
	nla_put_u64(request, NETEM_SEED, seed);
	put_order(request, channel->reorder);
	if (bursty)
		put_bursts(request, &bursts);
	nla_nest_end(request, nest);
}

static struct nl_msg *new_request(int type, int flags, int ifindex)
{
	struct tcmsg header = { .tcm_ifindex = ifindex, .tcm_parent = TC_H_ROOT };
	struct nl_msg *request = dama_nlmsg(type, flags, &header, sizeof(header));

	if (request)
		nla_put_string(request, TCA_KIND, "netem");
	return request;
}

int dama_netem_set(struct nl_sock *route, int ifindex, const struct dama_path_settings *path,
		   u64 seed, struct dama_error *error)
{
	struct nl_msg *request = new_request(RTM_NEWQDISC, NLM_F_CREATE | NLM_F_REPLACE, ifindex);
	int result;

	if (request)
		put_options(request, path, seed);
	result = dama_netlink_talk(route, request, NULL, NULL, error);
	if (result)
		dama_error_prefix(error, "cannot set up netem");
	return result;
}

struct count {
	int ifindex;
	u64 *lost;
};

static int on_qdisc(struct nl_msg *message, void *context)
{
	const struct tcmsg *header = nlmsg_data(nlmsg_hdr(message));
	struct nlattr *attribute = nlmsg_find_attr(nlmsg_hdr(message), sizeof(*header), TCA_STATS);
	const struct count *count = context;
	struct tc_stats stats;

	if (attribute && header->tcm_ifindex == count->ifindex && header->tcm_parent == TC_H_ROOT) {
		dama_netlink_copy(&stats, sizeof(stats), attribute);
		*count->lost = stats.drops;
	}
	return NL_OK;
}

int dama_netem_count_lost(struct nl_sock *route, int ifindex, u64 *lost, struct dama_error *error)
{
	struct count count = { ifindex, lost };

	*lost = 0;
	return dama_netlink_talk(route, new_request(RTM_GETQDISC, NLM_F_DUMP, ifindex), on_qdisc,
				 &count, error);
}
