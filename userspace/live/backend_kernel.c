// SPDX-License-Identifier: GPL-2.0-or-later
/* A link of veth pairs, with the dama qdisc at each end and netem between them. */
#include <linux/if_ether.h>

#include "channel/netem.h"
#include "live/link.h"
#include "os/interface.h"

#define HANDLE		0x10000		/* 1:, so that the classes are 1:1 to 1:4 */
#define LOOPBACK_INDEX	1

const char *dama_kernel_missing(struct nl_sock *route)
{
	struct dama_place loopback = { .ifindex = LOOPBACK_INDEX };
	struct dama_path_settings path = {};
	struct dama_words words = {};
	struct dama_error ignored;

	if (dama_qdisc_add(route, &loopback, &words, false, &ignored))
		return "the kernel has no sch_dama module";
	if (dama_netem_set(route, LOOPBACK_INDEX, &path, 0, &ignored))
		return "the kernel has no sch_netem module";
	return NULL;
}

/* A direction's netem is on the port by which it leaves the path. */
static int find_exit(struct dama_link *link, enum dama_side side, struct dama_error *error)
{
	struct dama_interface port;

	if (dama_interface_get(link->path_route, dama_side_name(dama_other_side(side)), &port,
			       error))
		return -1;
	return port.ifindex;
}

static int set_path(struct dama_link *link, enum dama_side side, struct dama_error *error)
{
	struct dama_end *end = &link->ends[side];
	int port = find_exit(link, side, error);

	/* Each change restarts netem's random numbers, which must not repeat. */
	return port < 0 ? -1 : dama_netem_set(link->path_route, port, &end->path, end->seed++, error);
}

static int count_lost(struct dama_link *link, enum dama_side side, u64 *lost,
		      struct dama_error *error)
{
	int port = find_exit(link, side, error);

	return port < 0 ? -1 : dama_netem_count_lost(link->path_route, port, lost, error);
}

/*
 * A device without ARP sends every packet to its own MAC address. Ends that share
 * one need no neighbour discovery, which netem would delay and lose.
 */
static int add_veth(struct dama_link *link, enum dama_side side, struct dama_error *error)
{
	static const u8 shared_mac[ETH_ALEN] = { 0x02, 0xda, 0x01, 0x86, 0x00, 0x01 };
	struct dama_interface_change point_to_point = { .flags = IFF_NOARP, .mac = shared_mac };
	struct dama_interface_change port = { .mtu = link->mtu };
	struct dama_end *end = &link->ends[side];

	return dama_veth_add(link->path_route, dama_side_name(side), end->place.device, end->netns,
			     error) ||
	       dama_interface_set(link->path_route, dama_side_name(side), port, error) ||
	       dama_link_adopt_device(link, side, error) ||
	       (!*end->wire &&
		dama_interface_set(end->route, end->place.device, point_to_point, error));
}

static int bring_up(struct dama_link *link, enum dama_side side, struct dama_error *error)
{
	struct dama_interface_change up = { .flags = IFF_UP };
	struct dama_end *end = &link->ends[side];

	return dama_interface_set(end->route, end->place.device, up, error) ||
	       dama_interface_await(end->route, end->place.device, error) ||
	       dama_interface_await(link->path_route, dama_side_name(side), error);
}

static int add_terminal(struct dama_end *end, const struct dama_words *asked, u64 delay,
			struct dama_error *error)
{
	struct dama_words words = *asked;

	dama_words_put(&words, dama_setting_find("delay"), delay);
	end->place.handle = HANDLE;
	return dama_qdisc_add(end->route, &end->place, &words, false, error);
}

static int build(struct dama_link *link, const struct dama_link_plan *plan,
		 const struct dama_settings *terminals, struct dama_error *error)
{
	int side;

	if (add_veth(link, DAMA_NEAR, error) || add_veth(link, DAMA_FAR, error) ||
	    dama_bridge_add(link->path_route, "bridge", dama_side_name(DAMA_NEAR),
			    dama_side_name(DAMA_FAR), error))
		return dama_fail_in(error, "the kernel back end failed; try --backend tun");
	if (set_path(link, DAMA_NEAR, error) || set_path(link, DAMA_FAR, error) ||
	    bring_up(link, DAMA_NEAR, error) || bring_up(link, DAMA_FAR, error))
		return -1;
	/* Start the far end first. With no delay, a reply then just misses a frame, as on TUN. */
	for (side = DAMA_FAR; side >= DAMA_NEAR; side--)
		if (add_terminal(&link->ends[side], &plan->words[side], terminals[side].delay, error))
			return -1;
	return 0;
}

const struct dama_backend dama_kernel_backend = {
	.name = "kernel",
	.build = build,
	.set_path = set_path,
	.count_lost = count_lost,
	.handle = HANDLE,
};
