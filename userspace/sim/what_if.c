// SPDX-License-Identifier: GPL-2.0-or-later
#include <stdlib.h>

#include "sim/what_if.h"
#include "terminal/engine.h"

static void keep_spare(struct dama_what_if *what_if, struct dama_packet *packet)
{
	packet->next = what_if->spare;
	what_if->spare = packet;
}

static void take_back(struct dama_what_if *what_if)
{
	struct dama_engine *engine = &what_if->engine;
	struct dama_packet *packet;

	while ((packet = dama_take_sent(engine, DAMA_NEVER) ?: dama_take_dropped(engine)))
		keep_spare(what_if, packet);
}

static void offer(struct dama_what_if *what_if, unsigned int band, u32 packets, u64 bytes)
{
	for (packets = min(packets, DAMA_WHAT_IF_PACKETS); packets; packets--) {
		struct dama_packet *packet = what_if->spare;
		u64 size = min(bytes / packets, (u64)U32_MAX);

		if (packet)
			what_if->spare = packet->next;
		else
			packet = calloc(1, sizeof(*packet));
		what_if->out_of_memory |= !packet;
		if (packet && !dama_offer(&what_if->engine, packet, band, size, 0))
			keep_spare(what_if, packet);
		bytes -= size;
	}
}

void dama_what_if_start(struct dama_what_if *what_if, const struct dama_settings *settings)
{
	struct dama_settings own = *settings;
	struct dama_error ignored;

	dama_flush(&what_if->engine);
	take_back(what_if);
	dama_engine_close(&what_if->engine);

	/* The recorded byte counts already include the overhead. */
	own.overhead = 0;
	own.controller = 0;
	if (dama_engine_open(&what_if->engine, &own, false, 0, &ignored))
		what_if->out_of_memory = true;
	dama_what_if_clear_counts(what_if);
}

/* Refills a queue from the latest arrivals, since those are the ones still waiting. */
static void restore_queue(struct dama_what_if *what_if, const struct dama_history *history,
			  unsigned int band, u64 usual_size)
{
	struct dama_engine *engine = &what_if->engine;
	u64 waiting = history->last.queued[band], seen = 0, age = 0;

	while (seen < waiting && age < history->known)
		seen += dama_history_at(history, age++)->packets[band];
	if (seen < waiting) {
		engine->tally.frame = history->last.frame - min(age, history->last.frame);
		offer(what_if, band, waiting - seen, (waiting - seen) * usual_size);
		waiting = seen;
	}
	while (age--) {
		const struct dama_traffic *traffic = dama_history_at(history, age);
		u64 all = traffic->packets[band], left = all - (seen - waiting);

		engine->tally.frame = history->last.frame - age;
		if (all)
			offer(what_if, band, left, traffic->bytes[band] * left / all);
		seen = waiting;
	}
}

static void restore_queues(struct dama_what_if *what_if, const struct dama_history *history)
{
	struct dama_queue *queues = what_if->engine.queues;
	u64 waiting = 0, bytes = 0, sent;
	unsigned int band;

	for (band = 0; band < DAMA_BANDS; band++)
		waiting += history->last.queued[band];
	for (band = 0; band < DAMA_BANDS && waiting; band++) {
		restore_queue(what_if, history, band, history->last.backlog_bytes / waiting);
		bytes += queues[band].stats.queued_bytes;
	}

	/* Bytes beyond the recorded backlog are the parts of head packets already sent. */
	sent = bytes - min(bytes, history->last.backlog_bytes);
	for (band = 0; band < DAMA_BANDS; band++) {
		if (!queues[band].fifo.head)
			continue;
		queues[band].head_sent = min(sent, dama_tag(queues[band].fifo.head)->bytes - 1ULL);
		sent -= queues[band].head_sent;
	}
}

/*
 * Returns the bytes offered @age frames ago. Frames older than the history share @sum_left
 * equally.
 */
static u64 bytes_of_frame(const struct dama_history *history, u64 age, unsigned int bands,
			  u64 window, u64 sum_left)
{
	if (age < history->known)
		return dama_traffic_bytes(dama_history_at(history, age), bands);
	return age <= window && (s64)sum_left > 0 ? sum_left / (window - age + 1) : 0;
}

static void restore_windows(struct dama_engine *engine, const struct dama_history *history)
{
	const struct dama_settings *settings = &engine->settings;
	const struct tc_dama_frame *last = &history->last;
	struct dama_load total = { last->offered_all, last->offered_high };
	u32 mask = engine->storage.window_size - 1;
	u64 age;

	engine->offered.all = total.all + dama_traffic_bytes(dama_history_at(history, 0),
							     DAMA_BANDS);
	engine->offered.high = total.high + dama_traffic_bytes(dama_history_at(history, 0),
							       DAMA_HIGH_BANDS);
	for (age = 1; age <= max(settings->window, settings->span); age++) {
		engine->storage.window[(last->frame - age + 1) & mask] = total;
		total.all -= bytes_of_frame(history, age, DAMA_BANDS, settings->window, total.all);
		total.high -= bytes_of_frame(history, age, DAMA_HIGH_BANDS, settings->span,
					     total.high);
	}
}

void dama_what_if_restore(struct dama_what_if *what_if, const struct dama_settings *settings,
			  const struct dama_history *history)
{
	struct dama_engine *engine = &what_if->engine;
	const struct tc_dama_frame *last = &history->last;
	struct dama_settings measured = *settings;

	/* Start with the fixed rule, so that frame 0 does not change the slots. */
	measured.slots = last->extra_slots;
	measured.rule = TC_DAMA_RULE_FIXED;
	dama_what_if_start(what_if, &measured);
	if (what_if->out_of_memory)
		return;
	engine->settings.rule = settings->rule;

	restore_queues(what_if, history);
	restore_windows(engine, history);
	engine->tally = *last;
	engine->idle_since = last->frame + 1;
	if (last->pending)
		dama_grant(engine, last->extra_slots + last->pending,
			   history->pending_since + settings->grant_delay);
	what_if->counted_from = last->frame;
}

void dama_what_if_play(struct dama_what_if *what_if, const struct dama_traffic *traffic)
{
	unsigned int band;

	if (what_if->out_of_memory)
		return;
	dama_step(&what_if->engine);
	take_back(what_if);
	what_if->max_extra_slots = max(what_if->max_extra_slots, what_if->engine.slots.held);
	for (band = 0; band < DAMA_BANDS; band++)
		offer(what_if, band, traffic->packets[band], traffic->bytes[band]);
}

void dama_what_if_clear_counts(struct dama_what_if *what_if)
{
	struct dama_engine *engine = &what_if->engine;
	struct dama_queue *queue;

	for (queue = engine->queues; queue < engine->queues + DAMA_BANDS; queue++)
		queue->stats = (struct tc_dama_class_xstats) {
			.offered = queue->stats.queued,
			.offered_bytes = queue->stats.queued_bytes,
			.queued = queue->stats.queued,
			.queued_bytes = queue->stats.queued_bytes,
		};
	engine->slots.grants = 0;
	engine->slots.releases = 0;
	engine->slot_frames = 0;
	engine->capacity_bytes = 0;
	what_if->counted_from = engine->tally.frame;
	what_if->max_extra_slots = 0;
}

void dama_what_if_result(const struct dama_what_if *what_if, struct dama_result *result)
{
	struct dama_status status;

	dama_engine_status(&what_if->engine, &status);
	status.link.frame -= what_if->counted_from + 1;
	dama_result_of_status(result, &status);
	result->max_extra_slots = what_if->max_extra_slots;
}

void dama_what_if_close(struct dama_what_if *what_if)
{
	dama_flush(&what_if->engine);
	take_back(what_if);
	while (what_if->spare) {
		struct dama_packet *packet = what_if->spare;

		what_if->spare = packet->next;
		free(packet);
	}
	dama_engine_close(&what_if->engine);
}
