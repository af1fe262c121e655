/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The qdisc's state, and what its files share. */
#ifndef DAMA_QDISC_H
#define DAMA_QDISC_H

#include <linux/timer.h>
#include <net/pkt_cls.h>
#include <net/pkt_sched.h>

#include <dama/engine.h>
#include <dama/inspect.h>

#include "compat.h"

/*
 * The root lock guards all of this. The engine's settings and storage change
 * under RTNL as well, so either lock is enough to read them.
 */
struct dama_sched {
	struct tcf_proto __rcu *filter_list;
	struct tcf_block *block;
	u64 now;			/* ns, when the engine last advanced */
	ktime_t tai_offset;		/* for which frames are aligned */
	u32 unreported_packets;		/* dropped, but still in qlen */
	u32 unreported_bytes;		/* and in the backlog */
	struct qdisc_watchdog watchdog;
	struct timer_list report_timer;
	struct Qdisc *sch;
	u8 headers[DAMA_INSPECT_BYTES];	/* cheaper here than on the stack */
	struct dama_engine engine;
	/* The usual window fits in what the allocator would round us up by. */
	struct dama_load small_window[DAMA_LEAST_WINDOW];
};

/* qdisc.c */
extern struct Qdisc_ops dama_qdisc_ops;

/* packets.c */
int dama_enqueue(struct sk_buff *skb, struct Qdisc *sch,
		 struct sk_buff **to_free);
struct sk_buff *dama_dequeue(struct Qdisc *sch);
void dama_reset(struct Qdisc *sch);
void dama_report_timer(struct timer_list *timer);
void dama_align_to_tai(struct dama_sched *q);

/* Take the root lock with the engine up to date, and give it back. */
struct dama_engine *dama_lock(struct Qdisc *sch) __acquires(root_lock);
void dama_unlock(struct Qdisc *sch) __releases(root_lock);

/* classes.c */
extern const struct Qdisc_class_ops dama_class_ops;

/* Classifying gives a band, or one of these. */
enum {
	DAMA_BAND_BY_DSCP = DAMA_BANDS,
	DAMA_BAND_STOLEN,
	DAMA_BAND_SHOT,
};

unsigned int dama_run_filters(struct sk_buff *skb, struct tcf_proto *filters);

static inline bool dama_is_class(unsigned long minor)
{
	return minor >= 1 && minor <= DAMA_BANDS;
}

static inline unsigned int dama_classify(struct sk_buff *skb, struct Qdisc *sch)
{
	struct dama_sched *q = qdisc_priv(sch);
	struct tcf_proto *filters;

	if (TC_H_MAJ(skb->priority) == sch->handle &&
	    dama_is_class(TC_H_MIN(skb->priority)))
		return TC_H_MIN(skb->priority) - 1;
	filters = rcu_dereference_bh(q->filter_list);
	return filters ? dama_run_filters(skb, filters) : DAMA_BAND_BY_DSCP;
}

/* options.c */
#define DAMA_OPTIONS_SIZE \
	nla_total_size(TCA_DAMA_MAX * nla_total_size_64bit(sizeof(u64)) + \
		       nla_total_size(TC_DAMA_DSCP_CODES))

int dama_parse_options(struct nlattr *opt, struct dama_settings *settings,
		       u64 *given, struct netlink_ext_ack *extack);
int dama_dump_options(struct sk_buff *skb, int type,
		      const struct dama_settings *settings);

/* genl.c */
int dama_genl_register(void);
void dama_genl_unregister(void);

#endif /* DAMA_QDISC_H */
