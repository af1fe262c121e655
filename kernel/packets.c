// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Packets into and out of the engine, and the counts that parents rely on.
 *
 * qlen and backlog cover every packet held: waiting, in flight or bypassing.
 *
 * Packets can expire whenever the engine advances, and so in the middle of a
 * parent's enqueue, dequeue or peek. The ancestors' counts are then half
 * updated, and a report of drops could make one deactivate the very class that
 * it is working on. So a child puts its reports off until a timer, or a control
 * operation, can make them from outside. Until then it looks like any shaper
 * with nothing due.
 */
#include <linux/if_arp.h>

#include "qdisc.h"

void dama_align_to_tai(struct dama_sched *q)
{
	q->tai_offset = ktime_mono_to_any(0, TK_OFFS_TAI);
	dama_align(&q->engine, q->engine.settings.base_time - q->tai_offset,
		   q->now);
}

/*
 * One pass over a tree can dequeue from, or reset, thousands of children. Each
 * may be far behind after a stall, so each gets only this many steps.
 */
#define DAMA_STEPS_A_PASS 32

/* Frames run on the monotonic clock. A step of TAI only shifts their phase. */
static void dama_tick(struct dama_sched *q, u64 most_steps)
{
	q->now = ktime_get_ns();
	if (unlikely(q->now >= q->engine.next_start) &&
	    !dama_catch_up(&q->engine, q->now, most_steps))
		return;
	if (unlikely(q->engine.settings.align) &&
	    q->tai_offset != ktime_mono_to_any(0, TK_OFFS_TAI))
		dama_align_to_tai(q);
}

/* Frees what the engine has dropped. qlen and backlog count it until reported. */
static void dama_discard_dropped(struct dama_sched *q, struct sk_buff **to_free)
{
	struct sk_buff *skb;

	while ((skb = dama_take_dropped(&q->engine))) {
		q->unreported_packets++;
		q->unreported_bytes += qdisc_pkt_len(skb);
		qdisc_qstats_drop(q->sch);
		if (to_free)
			__qdisc_drop(skb, to_free);
		else
			kfree_skb_reason(skb, SKB_DROP_REASON_QDISC_DROP);
	}
}

static void dama_report_drops(struct dama_sched *q)
{
	u32 packets = q->unreported_packets, bytes = q->unreported_bytes;
	struct Qdisc *sch = q->sch;

	if (!packets)
		return;
	q->unreported_packets = 0;
	q->unreported_bytes = 0;
	sch->q.qlen -= packets;
	sch->qstats.backlog -= bytes;
	qdisc_tree_reduce_backlog(sch, packets, bytes);
}

/* For enqueue and dequeue, which a parent may be calling. */
static __always_inline void dama_settle_drops(struct dama_sched *q,
					      struct sk_buff **to_free)
{
	struct Qdisc *sch = q->sch;

	if (likely(!q->engine.dropped.head))
		return;
	dama_discard_dropped(q, to_free);
	if (sch->parent == TC_H_ROOT || sch->flags & TCQ_F_NOPARENT)
		dama_report_drops(q);
	else
		timer_reduce(&q->report_timer, jiffies);
}

void dama_report_timer(struct timer_list *timer)
{
	struct dama_sched *q = container_of(timer, struct dama_sched,
					    report_timer);
	spinlock_t *root_lock; /* of the whole tree */

	rcu_read_lock();
	root_lock = qdisc_lock(qdisc_root_sleeping(q->sch));
	spin_lock(root_lock);
	dama_report_drops(q);
	spin_unlock(root_lock);

	/* A parent may have been holding other classes back behind ours. */
	__netif_schedule(qdisc_root(q->sch));
	rcu_read_unlock();
}

static void dama_set_watchdog(struct dama_sched *q)
{
	u64 next = dama_next_event(&q->engine);

	if (next != DAMA_NEVER)
		qdisc_watchdog_schedule_ns(&q->watchdog, next);
}

struct dama_engine *dama_lock(struct Qdisc *sch) __acquires(root_lock)
{
	struct dama_sched *q = qdisc_priv(sch);

	sch_tree_lock(sch);
	dama_tick(q, U64_MAX);
	return &q->engine;
}

void dama_unlock(struct Qdisc *sch) __releases(root_lock)
{
	struct dama_sched *q = qdisc_priv(sch);

	dama_discard_dropped(q, NULL);
	dama_report_drops(q);
	dama_set_watchdog(q);
	sch_tree_unlock(sch);
}

static struct dama_headers dama_read_headers(const struct sk_buff *skb,
					     u8 *buffer)
{
	u32 captured = min_t(u32, skb->len, DAMA_INSPECT_BYTES);
	int offset = skb_network_offset(skb);
	const u8 *data;

	/*
	 * With VLAN tags in the data, the network header may point at either
	 * end of them. The Ethernet header is the one sure place to start.
	 */
	if (likely(skb->dev->type == ARPHRD_ETHER && offset >= ETH_HLEN)) {
		data = skb_header_pointer(skb, 0, captured, buffer);
		return dama_inspect_ethernet(data, data ? captured : 0,
					     skb->len);
	}

	offset = clamp_t(int, offset, 0, skb->len);
	captured = min_t(u32, skb->len - offset, DAMA_INSPECT_BYTES);
	data = skb_header_pointer(skb, offset, captured, buffer);
	return dama_inspect(ntohs(skb->protocol), data, data ? captured : 0,
			    skb->len - offset);
}

static bool dama_admit(struct dama_sched *q, struct sk_buff *skb,
		       unsigned int band)
{
	struct dama_headers headers = dama_read_headers(skb, q->headers);
	struct dama_engine *engine = &q->engine;

	if (unlikely(headers.neighbour) &&
	    dama_bypass(engine, skb, skb->truesize, q->now))
		return true;
	if (band == DAMA_BAND_BY_DSCP)
		band = dama_dscp_band(&engine->settings, headers.dscp);
	return dama_offer(engine, skb, band, headers.bytes, skb->truesize);
}

static int dama_enqueue_one(struct sk_buff *skb, struct Qdisc *sch,
			    unsigned int band, struct sk_buff **to_free)
{
	if (unlikely(!dama_admit(qdisc_priv(sch), skb, band)))
		return qdisc_drop(skb, sch, to_free);
	qdisc_qstats_backlog_inc(sch, skb);
	sch->q.qlen++;
	return NET_XMIT_SUCCESS;
}

static int dama_enqueue_segments(struct sk_buff *skb, struct Qdisc *sch,
				 unsigned int band, struct sk_buff **to_free)
{
	netdev_features_t features = netif_skb_features(skb);
	int packets = 0, bytes = 0, whole = qdisc_pkt_len(skb);
	struct sk_buff *segments, *segment, *next;

	segments = skb_gso_segment(skb, features & ~NETIF_F_GSO_MASK);
	if (IS_ERR(segments))
		return qdisc_drop(skb, sch, to_free);
	/* It claimed to be a GSO packet, but holds one segment. */
	if (!segments)
		return dama_enqueue_one(skb, sch, band, to_free);

	skb_list_walk_safe(segments, segment, next) {
		skb_mark_not_on_list(segment);
		qdisc_skb_cb(segment)->pkt_len = segment->len;
		if (dama_enqueue_one(segment, sch, band, to_free))
			continue;
		packets++;
		bytes += segment->len;
	}
	consume_skb(skb);
	if (!packets)
		return NET_XMIT_DROP;

	/* Our ancestors are about to count one packet of the whole length. */
	qdisc_tree_reduce_backlog(sch, 1 - packets, whole - bytes);
	return NET_XMIT_SUCCESS;
}

int dama_enqueue(struct sk_buff *skb, struct Qdisc *sch,
		 struct sk_buff **to_free)
{
	struct dama_sched *q = qdisc_priv(sch);
	unsigned int band;
	int ret;

	band = dama_classify(skb, sch);
	if (unlikely(band > DAMA_BAND_BY_DSCP)) {
		__qdisc_drop(skb, to_free);
		if (band == DAMA_BAND_STOLEN)
			return NET_XMIT_SUCCESS | __NET_XMIT_STOLEN;
		qdisc_qstats_drop(sch);
		return NET_XMIT_SUCCESS | __NET_XMIT_BYPASS;
	}

	/*
	 * A sender that waited for its buffer would hide the offered load. A
	 * partial orphan will not do: a packet may wait for ever, and through
	 * its socket would keep the whole namespace alive.
	 */
	skb_orphan(skb);

	dama_tick(q, U64_MAX);
	if (unlikely(skb_is_gso(skb)))
		ret = dama_enqueue_segments(skb, sch, band, to_free);
	else
		ret = dama_enqueue_one(skb, sch, band, to_free);
	dama_settle_drops(q, to_free);
	return ret;
}

/* Dequeue follows every enqueue. This spares most of them the clock. */
static bool dama_is_asleep(struct dama_sched *q)
{
	struct hrtimer *timer = &q->watchdog.timer;

	return hrtimer_is_queued(timer) &&
	       hrtimer_get_softexpires(timer) == dama_next_event(&q->engine);
}

struct sk_buff *dama_dequeue(struct Qdisc *sch)
{
	struct dama_sched *q = qdisc_priv(sch);
	struct sk_buff *skb;

	skb = dama_take_sent(&q->engine, q->now);
	if (!skb) {
		if (!sch->q.qlen || dama_is_asleep(q))
			return NULL;

		/* If it stays behind, the watchdog is due at once. */
		dama_tick(q, DAMA_STEPS_A_PASS);
		dama_settle_drops(q, NULL);
		skb = dama_take_sent(&q->engine, q->now);
		if (!skb) {
			dama_set_watchdog(q);
			return NULL;
		}
	}

	sch->q.qlen--;
	qdisc_qstats_backlog_dec(sch, skb);
	qdisc_bstats_update(sch, skb);
	return skb;
}

/* The caller zeroes qlen and backlog, and tells the ancestors. */
void dama_reset(struct Qdisc *sch)
{
	struct dama_sched *q = qdisc_priv(sch);
	struct sk_buff *skb;

	qdisc_watchdog_cancel(&q->watchdog);
	if (!sch->q.qlen)
		return;

	/* What has just been sent or has expired should not count as flushed. */
	dama_tick(q, DAMA_STEPS_A_PASS);
	dama_flush(&q->engine);
	while ((skb = dama_take_dropped(&q->engine))) {
		if (dama_tag(skb)->fate == DAMA_EXPIRED)
			qdisc_qstats_drop(sch);
		rtnl_kfree_skbs(skb, skb);
	}
	q->unreported_packets = 0;
	q->unreported_bytes = 0;
}
