// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Shows packets before the qdisc, as these commands would:
 *
 *	ip link add dama0-tap gso_max_segs 1 type veth peer near-tap netns PATH
 *	tc qdisc add dev dama0 clsact
 *	tc filter add dev dama0 egress matchall action mirred egress mirror dev dama0-tap continue
 */
#include <arpa/inet.h>
#include <linux/if_ether.h>
#include <linux/pkt_sched.h>
#include <linux/rtnetlink.h>
#include <linux/tc_act/tc_mirred.h>
#include <netlink/attr.h>

#include "live/tap.h"
#include "os/interface.h"
#include "os/tc.h"

struct name {
	char text[IFNAMSIZ];
};

static struct name spare_name(const char *device)
{
	struct name name;

	snprintf(name.text, sizeof(name.text), "%.11s-tap", device);
	return name;
}

/* The device then cuts TCP's large packets into the same segments as the qdisc does. */
static int forbid_offload(struct nl_sock *route, int ifindex, struct dama_error *error)
{
	struct ifinfomsg header = { .ifi_index = ifindex };
	struct nl_msg *request = dama_nlmsg(RTM_SETLINK, 0, &header, sizeof(header));

	if (request)
		nla_put_u32(request, IFLA_GSO_MAX_SEGS, 1);
	return dama_netlink_talk(route, request, NULL, NULL, error);
}

static int add_spare(struct dama_link *link, enum dama_side side, struct dama_error *error)
{
	struct dama_interface_change up = { .flags = IFF_UP | IFF_NOARP, .mtu = link->mtu };
	struct dama_end *end = &link->ends[side];
	struct name name = spare_name(end->place.device), peer = spare_name(dama_side_name(side));
	struct dama_interface spare;

	if (dama_veth_add(link->path_route, peer.text, name.text, end->netns, error) ||
	    dama_interface_get(end->route, name.text, &spare, error))
		return -1;
	dama_interface_silence(link->path_route, peer.text);
	dama_interface_silence(end->route, name.text);
	if (forbid_offload(end->route, spare.ifindex, error) ||
	    dama_interface_set(link->path_route, peer.text, up, error) ||
	    dama_interface_set(end->route, name.text, up, error) ||
	    dama_interface_await(end->route, name.text, error))
		return -1;
	return spare.ifindex;
}

static struct nl_msg *new_filter(int from, int to)
{
	struct tc_mirred mirror = { .action = TC_ACT_UNSPEC, .eaction = TCA_EGRESS_MIRROR, .ifindex = to };
	struct tcmsg header = {
		.tcm_ifindex = from,
		.tcm_parent = TC_H_MAKE(TC_H_CLSACT, TC_H_MIN_EGRESS),
		.tcm_info = htons(ETH_P_ALL),
	};
	struct nl_msg *request = dama_nlmsg(RTM_NEWTFILTER, NLM_F_CREATE, &header, sizeof(header));
	struct nlattr *nests[4];
	int depth = 0;

	if (!request)
		return NULL;
	nla_put_string(request, TCA_KIND, "matchall");
	nests[depth++] = nla_nest_start(request, TCA_OPTIONS);
	nests[depth++] = nla_nest_start(request, TCA_MATCHALL_ACT);
	nests[depth++] = nla_nest_start(request, 1);
	nla_put_string(request, TCA_ACT_KIND, "mirred");
	nests[depth++] = nla_nest_start(request, TCA_ACT_OPTIONS);
	nla_put(request, TCA_MIRRED_PARMS, sizeof(mirror), &mirror);
	while (depth)
		nla_nest_end(request, nests[--depth]);
	return request;
}

int dama_mirror_add(struct dama_link *link, enum dama_side side, struct dama_error *error)
{
	struct dama_end *end = &link->ends[side];
	int spare = add_spare(link, side, error);

	if (spare < 0 || dama_clsact_add(end->route, end->place.ifindex, error) ||
	    dama_netlink_talk(end->route, new_filter(end->place.ifindex, spare), NULL, NULL, error))
		return dama_fail_in(error, "cannot capture packets; load sch_ingress, cls_matchall and act_mirred, or use --backend tun");
	return spare;
}

/* The kernel would remove it with the path, but too late for a run that follows at once. */
void dama_mirror_remove(struct dama_link *link, enum dama_side side)
{
	struct dama_error ignored;

	if (link->backend == &dama_kernel_backend && !link->ends[side].own)
		dama_interface_delete(link->path_route, spare_name(dama_side_name(side)).text, 0, &ignored);
}
