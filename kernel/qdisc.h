/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The qdisc's state, and what its files share. */
#ifndef DAMA_QDISC_H
#define DAMA_QDISC_H

#include <linux/timer.h>
#include <net/pkt_cls.h>
#include <net/pkt_sched.h>

#include <dama/engine.h>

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
	struct dama_engine engine;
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
struct dama_engine *dama_lock(struct Qdisc *sch);
void dama_unlock(struct Qdisc *sch);

/* classes.c */
#define DAMA_BAND_BY_DSCP	DAMA_BANDS
#define DAMA_BAND_NONE		(DAMA_BANDS + 1)

extern const struct Qdisc_class_ops dama_class_ops;
unsigned int dama_classify(struct sk_buff *skb, struct Qdisc *sch, int *qerr);

/* options.c */
int dama_parse_options(struct nlattr *opt, struct dama_settings *settings,
		       u64 *given, struct netlink_ext_ack *extack);
int dama_dump_options(struct sk_buff *skb,
		      const struct dama_settings *settings);

/* genl.c */
int dama_genl_register(void);
void dama_genl_unregister(void);

#endif /* DAMA_QDISC_H */
