// SPDX-License-Identifier: GPL-2.0-or-later
#include <dama/inspect.h>

#include "sim/hop.h"
#include "util/memory.h"

#define BLOCK_PACKETS	64

/* Against memlimit a packet counts as its size, up to that of the largest real one. */
#define LARGEST_CHARGE	65535U

/* Frames between two looks for a silence to skip. */
#define STRIDE		4096

struct dama_packet_block {
	struct dama_packet_block *next;
	struct dama_packet packets[BLOCK_PACKETS];
};

static inline void recycle(struct dama_sim_hop *hop, struct dama_packet *packet)
{
	packet->next = hop->spare;
	hop->spare = packet;
}

static void add_block(struct dama_sim_hop *hop)
{
	struct dama_packet_block *block = dama_must(malloc(sizeof(*block)));
	int i;

	block->next = hop->blocks;
	hop->blocks = block;
	for (i = BLOCK_PACKETS - 1; i >= 0; i--)
		recycle(hop, &block->packets[i]);
}

static void cross(struct dama_sim_hop *hop, const struct dama_tag *tag)
{
	enum dama_outcome outcome =
		dama_channel_outcome(&hop->path, &hop->events.config.channel);

	if (tag->fate == DAMA_SENT) {
		hop->lost[tag->band] += outcome == DAMA_LOST;
		hop->corrupted[tag->band] += outcome == DAMA_CORRUPTED;
	}
}

/* Results count frames, so a packet's time in flight need not be waited for. */
static __always_inline void collect(struct dama_sim_hop *hop)
{
	struct dama_engine *engine = &hop->engine;
	struct dama_packet *packet;

	while ((packet = dama_take_sent(engine, DAMA_NEVER))) {
		if (unlikely(hop->lossy))
			cross(hop, &packet->tag);
		recycle(hop, packet);
	}
	while (unlikely(engine->dropped.head))
		recycle(hop, dama_take_dropped(engine));
}

void dama_sim_hop_collect(struct dama_sim_hop *hop)
{
	collect(hop);
}

/* As the qdisc does: by the DSCP map of the moment, unless it may bypass. */
static noinline bool offer_captured(struct dama_sim_hop *hop, struct dama_packet *packet,
				    const struct dama_arrival *arrival, u32 charge)
{
	struct dama_engine *engine = &hop->engine;
	u64 now = engine->frame_start + (u64)(dama_arrival_offset(arrival) *
					      (double)engine->settings.frame);

	if (arrival->neighbour && dama_bypass(engine, packet, charge, now)) {
		collect(hop);
		return true;
	}
	return dama_offer(engine, packet, dama_dscp_band(&engine->settings, arrival->dscp),
			  arrival->bytes, charge);
}

static __always_inline void offer(struct dama_sim_hop *hop, const struct dama_arrival *arrival)
{
	u32 charge = min(arrival->bytes, LARGEST_CHARGE);
	struct dama_packet *packet;
	bool taken;

	if (unlikely(!hop->spare))
		add_block(hop);
	packet = hop->spare;
	hop->spare = packet->next;
	if (unlikely(arrival->captured))
		taken = offer_captured(hop, packet, arrival, charge);
	else
		taken = dama_offer(&hop->engine, packet, arrival->priority - 1, arrival->bytes,
				   charge);
	if (unlikely(!taken))
		recycle(hop, packet);
}

static void note_channel(struct dama_sim_hop *hop)
{
	const struct dama_channel *channel = &hop->events.config.channel;

	hop->lossy = channel->loss || channel->corrupt;
}

static int apply_change(struct dama_sim_hop *hop, struct dama_error *error)
{
	struct dama_change change;

	if (dama_events_next(&hop->events, &change, error))
		return -1;
	note_channel(hop);
	change.words.given = dama_ids_and(change.words.given, DAMA_TERMINAL_SETTINGS);
	return dama_engine_change(&hop->engine, &change.words, error);
}

/* Offers all that arrives before @end. */
static __always_inline void take_arrivals(struct dama_sim_hop *hop, double end)
{
	struct dama_arrivals *arrivals = &hop->arrivals;

	while (dama_arrivals_peek(arrivals)->at < end) {
		offer(hop, dama_arrivals_peek(arrivals));
		dama_arrivals_pop(arrivals);
	}
}

/* Plays @count frames, of which none is the first or has an event. */
static __always_inline void play(struct dama_sim_hop *hop, u64 count)
{
	double end = (double)(s64)hop->played;

	for (hop->played += count; count; count--) {
		dama_step(&hop->engine);
		collect(hop);
		if (unlikely(hop->engine.slots.held > hop->max_extra_slots))
			hop->max_extra_slots = hop->engine.slots.held;
		take_arrivals(hop, ++end);
	}
}

int dama_sim_hop_step(struct dama_sim_hop *hop, struct dama_error *error)
{
	if (unlikely(!hop->played)) {
		hop->max_extra_slots = hop->engine.slots.held;
		hop->played = 1;
		take_arrivals(hop, 1);
		return 0;
	}
	if (unlikely(hop->played == hop->events.next_frame) && apply_change(hop, error))
		return -1;
	play(hop, 1);
	return 0;
}

/* With empty windows and the most slots seen already, no later idle frame can hold more. */
static void skip_silence(struct dama_sim_hop *hop, u32 most_before)
{
	struct dama_engine *engine = &hop->engine;
	u64 until = min(hop->frames, hop->events.next_frame);

	until = min(until, dama_arrival_frame(dama_arrivals_peek(&hop->arrivals)));
	if (engine->waiting || engine->tally.offered_all || engine->tally.offered_high ||
	    engine->last_input == engine->tally.frame ||
	    hop->max_extra_slots != most_before ||
	    (engine->slots.due != DAMA_NEVER && engine->slots.target > most_before) ||
	    dama_wish(engine) + (s64)engine->slots.held > most_before)
		return;
	if (until > hop->played) {
		dama_run(engine, until - hop->played);
		hop->max_extra_slots = max(most_before, engine->slots.held);
		hop->played = until;
	}
}

int dama_sim_hop_finish(struct dama_sim_hop *hop, struct dama_error *error)
{
	while (hop->played < hop->frames) {
		u32 most_before = hop->max_extra_slots;
		u64 until;

		if (dama_sim_hop_step(hop, error))
			return -1;
		until = min(hop->frames, hop->events.next_frame);
		play(hop, min(until - hop->played, (u64)STRIDE));
		skip_silence(hop, most_before);
	}
	return 0;
}

int dama_sim_hop_open(struct dama_sim_hop *hop, const struct dama_role *role,
		      struct dama_error *error)
{
	struct dama_config config;

	memset(hop, 0, sizeof(*hop));
	hop->role = *role;
	if (dama_scenario_config(role->scenario, role->group, &config, error) ||
	    dama_events_open(&hop->events, role, error) ||
	    dama_arrivals_open(&hop->arrivals, role, error))
		return -1;
	hop->frames = dama_scenario_frames(role->scenario, &config.terminal);
	dama_channel_start(&hop->path, dama_role_seed(role, "path", ""));
	note_channel(hop);
	return dama_engine_open(&hop->engine, &hop->events.config.terminal, false, 0,
				error);
}

int dama_sim_hop_result(const struct dama_sim_hop *hop, struct dama_result *result,
			struct dama_error *error)
{
	struct dama_status status;

	if (hop->arrivals.failed)
		return dama_fail(error, "cannot read a trace back from its temporary file");
	dama_engine_status(&hop->engine, &status);
	dama_result_of_status(result, &status);
	memcpy(result->lost, hop->lost, sizeof(result->lost));
	memcpy(result->corrupted, hop->corrupted, sizeof(result->corrupted));
	result->max_extra_slots = hop->max_extra_slots;
	return 0;
}

void dama_sim_hop_close(struct dama_sim_hop *hop)
{
	while (hop->blocks) {
		struct dama_packet_block *block = hop->blocks;

		hop->blocks = block->next;
		free(block);
	}
	dama_engine_close(&hop->engine);
	dama_arrivals_close(&hop->arrivals);
	dama_events_close(&hop->events);
}
