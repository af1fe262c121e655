// SPDX-License-Identifier: GPL-2.0-or-later
/* A link of veth pairs, with the dama qdisc at each end and netem between them. */
#include <linux/if_ether.h>

#include "channel/bare_packets.h"
#include "channel/bit_errors.h"
#include "channel/netem.h"
#include "live/delay_watcher.h"
#include "os/interface.h"
#include "os/tc.h"
#include "settings/rates.h"
#include "terminal/moved_delay.h"

#define HANDLE		0x10000		/* 1:, so that the classes are 1:1 to 1:4 */
#define LOOPBACK_INDEX	1

static const u8 shared_mac[ETH_ALEN] = { 0x02, 0xda, 0x01, 0x86, 0x00, 0x01 };

const char *dama_kernel_missing(struct nl_sock *route)
{
	struct dama_place loopback = { .ifindex = LOOPBACK_INDEX };
	struct dama_path_settings path = {};
	struct dama_words words = {};
	struct dama_error ignored;

	if (dama_qdisc_add(route, &loopback, &words, false, &ignored))
		return "the kernel has no sch_dama module";
	if (dama_netem_set(route, LOOPBACK_INDEX, &path, 0, false, &ignored))
		return "the kernel has no sch_netem module";
	return NULL;
}

/* A direction's netem is on the port by which it leaves the path. */
int dama_kernel_exit(struct dama_link *link, enum dama_side side, struct dama_error *error)
{
	struct dama_interface port;

	if (dama_interface_get(link->path_route, dama_side_name(dama_other_side(side)), &port,
			       error))
		return -1;
	return port.ifindex;
}

static void put_moved_delay(struct dama_words *words, u64 delay)
{
	dama_words_put(words, dama_setting_find("delay"), delay ? DAMA_DELAY_MOVED : 0);
}

/* A note beside a qdisc without the mark would look to the watcher like a user's change. */
static int set_terminal(struct dama_end *end, struct dama_words *words, u64 delay,
			struct dama_error *error)
{
	const char *device = end->place.device;
	u64 before = dama_moved_delay(end->route, device);
	struct dama_error ignored;

	put_moved_delay(words, delay);
	if (!delay && dama_moved_delay_note(end->route, device, 0, error))
		return -1;
	if (!end->terminal->ops->change(end->terminal, words, error))
		return dama_moved_delay_note(end->route, device, delay, error);
	dama_moved_delay_note(end->route, device, before, &ignored);
	return -1;
}

/* A direction's bit errors are on the port by which it enters the path. */
static int entrance(struct dama_link *link, enum dama_side side, struct dama_error *error)
{
	return dama_kernel_exit(link, dama_other_side(side), error);
}

static int set_bit_errors(struct dama_link *link, enum dama_side side, struct dama_error *error)
{
	int port = entrance(link, side, error);

	return port < 0 ? -1 : dama_bit_errors_set(link->path_route, port, &link->ends[side].path.channel, error);
}

static int set_path(struct dama_link *link, enum dama_side side, const struct dama_channel *before,
		    struct dama_error *error)
{
	struct dama_end *end = &link->ends[side];
	struct dama_path_settings whole = { end->path.channel, end->path.delay + end->terminal_delay };
	int port = dama_kernel_exit(link, side, error);

	if (port < 0 || (whole.channel.ber != before->ber && set_bit_errors(link, side, error)))
		return -1;
	/* Each change restarts netem's random numbers, which must not repeat. */
	if (dama_netem_set(link->path_route, port, &whole, end->seed++,
			   whole.channel.jitter_distribution != before->jitter_distribution, error))
		return -1;
	/* A kernel that lacks a module for this still corrupts packets, headers and all. */
	if (whole.channel.corrupt && !*end->wire)
		dama_netem_bare_packets(link->path_route, port, shared_mac, error);
	return 0;
}

static int count(struct dama_link *link, enum dama_side side, struct tc_stats *stats,
		 struct dama_error *error)
{
	int port = dama_kernel_exit(link, side, error);

	return port < 0 ? -1 : dama_qdisc_count(link->path_route, port, "netem", stats, error);
}

static int count_lost(struct dama_link *link, enum dama_side side, u64 *lost,
		      struct dama_error *error)
{
	int port = entrance(link, side, error);
	struct tc_stats netem, filters;

	if (port < 0 || count(link, side, &netem, error) ||
	    dama_qdisc_count(link->path_route, port, "clsact", &filters, error))
		return -1;
	*lost = (u64)netem.drops + filters.drops;
	return 0;
}

static int add_in_flight(struct dama_link *link, enum dama_side side, struct tc_dama_xstats *counts,
			 struct dama_error *error)
{
	struct tc_stats stats = {};
	int result = count(link, side, &stats, error);

	counts->in_flight += stats.qlen;
	counts->memory += stats.backlog;
	return result;
}

/*
 * A device without ARP sends every packet to its own MAC address. Ends that share
 * one need no neighbour discovery, which netem would delay and lose.
 */
static int add_veth(struct dama_link *link, enum dama_side side, struct dama_error *error)
{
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

	/* The queue and the grant delay that a rate chooses depend on the true delay. */
	if (dama_words_resolve(&words, NULL, error))
		return -1;
	put_moved_delay(&words, delay);
	end->place.handle = HANDLE;
	return dama_qdisc_add(end->route, &end->place, &words, false, error);
}

static int build(struct dama_link *link, const struct dama_link_plan *plan,
		 const struct dama_settings *terminals, struct dama_error *error)
{
	struct dama_channel none = {};
	int side;

	if (add_veth(link, DAMA_NEAR, error) || add_veth(link, DAMA_FAR, error) ||
	    dama_bridge_add(link->path_route, "bridge", dama_side_name(DAMA_NEAR),
			    dama_side_name(DAMA_FAR), error))
		return dama_fail_in(error, "the kernel back end failed; try --backend tun");
	dama_for_each_side(side)
		if (dama_moved_delay_note(link->ends[side].route, link->ends[side].place.device,
					  terminals[side].delay, error))
			return -1;
	if (set_path(link, DAMA_NEAR, &none, error) || set_path(link, DAMA_FAR, &none, error) ||
	    bring_up(link, DAMA_NEAR, error) || bring_up(link, DAMA_FAR, error))
		return -1;
	/* Start the far end first. With no delay, a reply then just misses a frame, as on TUN. */
	for (side = DAMA_FAR; side >= DAMA_NEAR; side--)
		if (add_terminal(&link->ends[side], &plan->words[side], terminals[side].delay, error))
			return -1;
	dama_for_each_side(side)
		if (dama_port_rules_attach(&link->priorities, link->ends[side].route,
					   link->ends[side].place.ifindex, HANDLE, error))
			return -1;
	link->process = dama_delay_watcher_start(link, plan->lasting, error);
	return link->process < 0 ? -1 : 0;
}

const struct dama_backend dama_kernel_backend = {
	.name = "kernel",
	.build = build,
	.set_terminal = set_terminal,
	.set_path = set_path,
	.count_lost = count_lost,
	.add_in_flight = add_in_flight,
	.handle = HANDLE,
};
