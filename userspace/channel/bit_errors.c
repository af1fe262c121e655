// SPDX-License-Identifier: GPL-2.0-or-later
#include <linux/filter.h>
#include <linux/if_ether.h>

#include "channel/bit_errors.h"
#include "os/tc.h"

#define LENGTH_BITS	16
#define STEPS		5	/* instructions for each of those */

/*
 * Classic BPF has no powers. So the packet is taken as pieces of 1, 2, 4... bytes, one for each
 * bit that is set in its length, and each piece gets a random number of its own.
 */
int dama_bit_errors_set(struct nl_sock *route, int ifindex, const struct dama_channel *channel,
			struct dama_error *error)
{
	struct sock_filter program[3 + LENGTH_BITS * STEPS + 1] = {
		BPF_STMT(BPF_LD | BPF_W | BPF_LEN, 0),
		BPF_STMT(BPF_ALU | BPF_SUB | BPF_K, ETH_HLEN),
		BPF_STMT(BPF_MISC | BPF_TAX, 0),
	}, *next = program + 3;
	struct dama_filter filter = {
		.ifindex = ifindex, .parent = TC_H_MAKE(TC_H_CLSACT, TC_H_MIN_INGRESS), .preference = 1,
		.program = program, .length = ARRAY_SIZE(program), .direct = true, .replace = true,
	};
	u32 bytes;

	for (bytes = 1; bytes < 1 << LENGTH_BITS; bytes *= 2, next += STEPS) {
		u32 chance = (u32)(dama_channel_error_chance(channel, bytes) * U32_MAX);
		struct sock_filter piece[STEPS] = {
			BPF_STMT(BPF_MISC | BPF_TXA, 0),
			BPF_JUMP(BPF_JMP | BPF_JSET | BPF_K, bytes, 0, 3),
			BPF_STMT(BPF_LD | BPF_W | BPF_ABS, SKF_AD_OFF + SKF_AD_RANDOM),
			BPF_JUMP(BPF_JMP | BPF_JGE | BPF_K, chance, 1, 0),
			BPF_STMT(BPF_RET | BPF_K, TC_ACT_SHOT),
		};

		memcpy(next, piece, sizeof(piece));
	}
	*next = (struct sock_filter)BPF_STMT(BPF_RET | BPF_K, TC_ACT_OK);
	if (dama_clsact_add(route, ifindex, error) || dama_filter_add(route, &filter, error))
		return dama_fail_in(error, "ber needs the modules sch_ingress and cls_bpf, or --backend tun");
	return 0;
}
