/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * All that the engine needs from its host: integer types, 64-bit division, and
 * a packet with two links and room for a tag.
 */
#ifndef DAMA_PORT_H
#define DAMA_PORT_H

#ifdef __KERNEL__

#include <linux/math64.h>
#include <linux/minmax.h>
#include <linux/overflow.h>
#include <linux/string.h>
#include <net/sch_generic.h>

#else

#include <linux/types.h>
#include <stdbool.h>
#include <stddef.h>
#include <string.h>

typedef __u8 u8;
typedef __u16 u16;
typedef __u32 u32;
typedef __u64 u64;
typedef __s32 s32;
typedef __s64 s64;

#define U32_MAX		(~0U)
#define U64_MAX		(~0ULL)
#define NSEC_PER_USEC	1000LL
#define NSEC_PER_MSEC	1000000LL
#define NSEC_PER_SEC	1000000000LL

#define BIT_ULL(n)	(1ULL << (n))
#define ARRAY_SIZE(a)	(sizeof(a) / sizeof(*(a)))
#define likely(x)	__builtin_expect(!!(x), 1)
#define unlikely(x)	__builtin_expect(!!(x), 0)
#define fallthrough	__attribute__((__fallthrough__))
#define __packed	__attribute__((__packed__))
#define __aligned(n)	__attribute__((__aligned__(n)))
#define __printf(a, b)	__attribute__((__format__(printf, a, b)))

#define min(a, b) ({ typeof(a) min_a = (a); typeof(b) min_b = (b); \
		     min_a < min_b ? min_a : min_b; })
#define max(a, b) ({ typeof(a) max_a = (a); typeof(b) max_b = (b); \
		     max_a > max_b ? max_a : max_b; })

#define check_add_overflow	__builtin_add_overflow
#define check_mul_overflow	__builtin_mul_overflow

static inline u64 div64_u64(u64 dividend, u64 divisor)
{
	return dividend / divisor;
}

static inline u64 div64_u64_rem(u64 dividend, u64 divisor, u64 *remainder)
{
	*remainder = dividend % divisor;
	return dividend / divisor;
}

#endif /* __KERNEL__ */

/* The engine's notes on a packet, packed to fit a qdisc's share of skb->cb. */
struct dama_tag {
	u64 when;	/* waiting: frame of arrival; sent: time to leave, ns */
	u32 bytes;	/* with the overhead */
	u32 memory;	/* its charge against the memory limit */
	u8 band;	/* the priority less one */
	u8 fate;	/* enum dama_fate, once it has stopped waiting */
} __packed __aligned(4);

#ifdef __KERNEL__

#define dama_packet sk_buff

static inline struct dama_tag *dama_tag(const struct sk_buff *skb)
{
	qdisc_cb_private_validate(skb, sizeof(struct dama_tag));
	return (struct dama_tag *)qdisc_skb_cb(skb)->data;
}

#else

/* A host that needs more puts this first in a structure of its own. */
struct dama_packet {
	struct dama_packet *next, *prev;
	struct dama_tag tag;
};

static inline struct dama_tag *dama_tag(struct dama_packet *packet)
{
	return &packet->tag;
}

#endif /* __KERNEL__ */

#endif /* DAMA_PORT_H */
