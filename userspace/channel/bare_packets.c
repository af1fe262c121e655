// SPDX-License-Identifier: GPL-2.0-or-later
#include <errno.h>
#include <linux/filter.h>
#include <linux/if_ether.h>
#include <linux/tc_act/tc_skbedit.h>
#include <linux/tc_act/tc_vlan.h>
#include <netlink/attr.h>

#include "channel/bare_packets.h"
#include "os/tc.h"

#define BARE		1		/* the mark of a packet without its header */
#define CHILD		0x20000		/* the handle of the qdisc that follows netem */

static void put_vlan_action(struct nl_msg *request, int order, int verb, const u8 *mac)
{
	struct tc_vlan settings = { .action = TC_ACT_PIPE, .v_action = verb };
	struct dama_action action = dama_action_begin(request, order, "vlan");

	nla_put(request, TCA_VLAN_PARMS, sizeof(settings), &settings);
	if (verb == TCA_VLAN_ACT_PUSH_ETH) {
		nla_put(request, TCA_VLAN_PUSH_ETH_DST, ETH_ALEN, mac);
		nla_put(request, TCA_VLAN_PUSH_ETH_SRC, ETH_ALEN, mac);
	}
	dama_action_end(request, action);
}

static void put_removal(struct nl_msg *request, const void *mac)
{
	struct tc_skbedit settings = { .action = TC_ACT_PIPE };
	struct dama_action action = dama_action_begin(request, 1, "skbedit");

	nla_put(request, TCA_SKBEDIT_PARMS, sizeof(settings), &settings);
	nla_put_u32(request, TCA_SKBEDIT_MARK, BARE);
	dama_action_end(request, action);
	put_vlan_action(request, 2, TCA_VLAN_ACT_POP_ETH, mac);
}

static void put_restoral(struct nl_msg *request, const void *mac)
{
	put_vlan_action(request, 1, TCA_VLAN_ACT_PUSH_ETH, mac);
}

static u32 word(const u8 *mac, int first)
{
	u32 value = 0;
	int i;

	for (i = first; i < first + 4; i++)
		value = value << 8 | mac[i % ETH_ALEN];
	return value;
}

/* Loads a word, and ends the program unless it is @value. */
#define REQUIRE(offset, value) \
	BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offset), \
	BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, value, 1, 0), \
	BPF_STMT(BPF_RET | BPF_K, 0)

static int add_restoral(struct nl_sock *route, int ifindex, const u8 *mac, struct dama_error *error)
{
	struct sock_filter marked[] = {
		REQUIRE(SKF_AD_OFF + SKF_AD_MARK, BARE),
		BPF_STMT(BPF_RET | BPF_K, DAMA_FILTER_MATCHES),
	};
	struct dama_filter filter = {
		.ifindex = ifindex, .parent = CHILD, .preference = 1, .class = CHILD | 1,
		.program = marked, .length = ARRAY_SIZE(marked),
		.put_actions = put_restoral, .context = mac,
	};

	return dama_filter_add(route, &filter, error);
}

static int add_removal(struct nl_sock *route, int ifindex, const u8 *mac, struct dama_error *error)
{
	struct sock_filter plain[] = {
		REQUIRE(0, word(mac, 0)), REQUIRE(4, word(mac, 4)), REQUIRE(8, word(mac, 8)),
		REQUIRE(SKF_AD_OFF + SKF_AD_VLAN_TAG_PRESENT, 0),
		/* Only a type, and not an 802.3 length, can be put back. */
		BPF_STMT(BPF_LD | BPF_H | BPF_ABS, 2 * ETH_ALEN),
		BPF_JUMP(BPF_JMP | BPF_JGE | BPF_K, ETH_P_802_3_MIN, 1, 0),
		BPF_STMT(BPF_RET | BPF_K, 0),
		BPF_STMT(BPF_RET | BPF_K, DAMA_FILTER_MATCHES),
	};
	struct dama_filter filter = {
		.ifindex = ifindex, .parent = TC_H_MAKE(TC_H_CLSACT, TC_H_MIN_EGRESS), .preference = 1,
		.program = plain, .length = ARRAY_SIZE(plain),
		.put_actions = put_removal, .context = mac,
	};

	return dama_filter_add(route, &filter, error);
}

static void note_class(struct nlmsghdr *netem, void *class)
{
	*(u32 *)class = ((struct tcmsg *)nlmsg_data(netem))->tcm_handle | 1;
}

static int unless_there(int result)
{
	return result == -EEXIST ? 0 : result;
}

/* netem has no filters, so a prio qdisc behind it holds the one that restores the header. */
int dama_netem_bare_packets(struct nl_sock *route, int ifindex, const u8 *mac,
			    struct dama_error *error)
{
	struct tc_prio_qopt bands = { .bands = 2 };
	struct tcmsg child = { .tcm_ifindex = ifindex, .tcm_handle = CHILD };

	if (dama_qdisc_visit(route, ifindex, "netem", note_class, &child.tcm_parent, error) ||
	    unless_there(dama_qdisc_create(route, &child, "prio", &bands, sizeof(bands), error)) ||
	    unless_there(add_restoral(route, ifindex, mac, error)) ||
	    dama_clsact_add(route, ifindex, error) ||
	    unless_there(add_removal(route, ifindex, mac, error)))
		return -1;
	return 0;
}
