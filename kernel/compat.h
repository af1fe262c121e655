/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Lets the qdisc, written for Linux 7.3, build on kernels back to 6.1.
 *
 * Distributions add new functions to old kernels, so the version does not say
 * what is there. Kbuild searches the headers, and defines DAMA_LACKS_name for
 * each name that it does not find.
 */
#ifndef DAMA_COMPAT_H
#define DAMA_COMPAT_H

#include <linux/module.h>
#include <net/pkt_cls.h>
#include <net/pkt_sched.h>

/* Segmenting has moved out of netdevice.h, and this macro with it. */
#ifndef SKB_GSO_CB
#include <net/gso.h>
#endif

/* Older kernels ask for a qdisc's module by its name, sch_dama. */
#ifndef MODULE_ALIAS_NET_SCH
#define MODULE_ALIAS_NET_SCH(id) MODULE_ALIAS("net-sch-" id)
#endif

/* A segment inherits the count of the whole GSO packet, where there is one. */
static inline void dama_count_as_one_segment(struct sk_buff *skb)
{
#ifndef DAMA_LACKS_pkt_segs
	qdisc_skb_cb(skb)->pkt_segs = 1;
#endif
}

#ifdef DAMA_LACKS_tcf_classify_qdisc
static inline int tcf_classify_qdisc(struct sk_buff *skb,
				     const struct tcf_proto *filters,
				     struct tcf_result *result, bool compat_mode)
{
	int verdict = tcf_classify(skb, NULL, filters, result, compat_mode);

	return verdict == TC_ACT_REDIRECT ? TC_ACT_SHOT : verdict;
}
#endif

#ifdef DAMA_LACKS_qdisc_qlen_inc
#define qdisc_qlen_inc(sch) ((sch)->q.qlen++)
#define qdisc_qlen_dec(sch) ((sch)->q.qlen--)
#endif

#ifdef DAMA_LACKS_qstats_backlog_sub
#define qstats_backlog_sub(sch, bytes) ((sch)->qstats.backlog -= (bytes))
#endif

#ifdef DAMA_LACKS__bstats_set
static inline void _bstats_set(struct gnet_stats_basic_sync *bstats, u64 bytes,
			       u64 packets)
{
	u64_stats_set(&bstats->bytes, bytes);
	u64_stats_set(&bstats->packets, packets);
}
#endif

/* Without reasons of their own, qdiscs all give the same one. */
#ifdef DAMA_LACKS_QDISC_DROP_OVERLIMIT
enum qdisc_drop_reason { QDISC_DROP_OVERLIMIT, QDISC_DROP_CONGESTED };

#define qdisc_drop_reason(skb, sch, to_free, reason) \
	((void)(reason), qdisc_drop(skb, sch, to_free))
#define qdisc_dequeue_drop(sch, skb, reason) \
	((void)(reason), kfree_skb_reason(skb, SKB_DROP_REASON_QDISC_DROP))
#endif

#ifndef TCQ_F_DEQUEUE_DROPS
#define TCQ_F_DEQUEUE_DROPS 0
#endif

#endif /* DAMA_COMPAT_H */
