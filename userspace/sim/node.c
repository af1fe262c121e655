// SPDX-License-Identifier: GPL-2.0-or-later
#include <dama/inspect.h>

#include "sim/node.h"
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

static inline void recycle(struct dama_station *station, struct dama_packet *packet)
{
	packet->next = station->spare;
	station->spare = packet;
}

static void add_block(struct dama_station *station)
{
	struct dama_packet_block *block = dama_must(malloc(sizeof(*block)));
	int i;

	block->next = station->blocks;
	station->blocks = block;
	for (i = BLOCK_PACKETS - 1; i >= 0; i--)
		recycle(station, &block->packets[i]);
}

static void cross(struct dama_station *station, const struct dama_tag *tag)
{
	enum dama_outcome outcome =
		dama_path_cross(&station->path, &station->events.config.channel);

	if (tag->fate == DAMA_SENT) {
		station->lost[tag->band] += outcome == DAMA_LOST;
		station->corrupted[tag->band] += outcome == DAMA_CORRUPTED;
	}
}

/* Results count frames, so a packet's time in flight need not be waited for. */
static __always_inline void collect(struct dama_station *station)
{
	struct dama_engine *engine = &station->engine;
	struct dama_packet *packet;

	while ((packet = dama_take_sent(engine, DAMA_NEVER))) {
		if (unlikely(station->lossy))
			cross(station, &packet->tag);
		recycle(station, packet);
	}
	while (unlikely(engine->dropped.head))
		recycle(station, dama_take_dropped(engine));
}

void dama_station_collect(struct dama_station *station)
{
	collect(station);
}

/* As the qdisc does: by the DSCP map of the moment, unless it may bypass. */
static noinline bool offer_captured(struct dama_station *station, struct dama_packet *packet,
				    const struct dama_arrival *arrival, u32 charge)
{
	struct dama_engine *engine = &station->engine;
	u64 now = engine->frame_start + (u64)(dama_arrival_offset(arrival) *
					      (double)engine->settings.frame);

	if (arrival->neighbour && dama_bypass(engine, packet, charge, now)) {
		collect(station);
		return true;
	}
	return dama_offer(engine, packet, dama_dscp_band(&engine->settings, arrival->dscp),
			  arrival->bytes, charge);
}

static __always_inline void offer(struct dama_station *station, const struct dama_arrival *arrival)
{
	u32 charge = min(arrival->bytes, LARGEST_CHARGE);
	struct dama_packet *packet;
	bool taken;

	if (unlikely(!station->spare))
		add_block(station);
	packet = station->spare;
	station->spare = packet->next;
	if (unlikely(arrival->captured))
		taken = offer_captured(station, packet, arrival, charge);
	else
		taken = dama_offer(&station->engine, packet, arrival->priority - 1, arrival->bytes,
				   charge);
	if (unlikely(!taken))
		recycle(station, packet);
}

static void note_channel(struct dama_station *station)
{
	const struct dama_channel *channel = &station->events.config.channel;

	station->lossy = channel->loss || channel->corrupt;
}

static int apply_change(struct dama_station *station, struct dama_error *error)
{
	struct dama_change change;

	if (dama_events_next(&station->events, &change, error))
		return -1;
	note_channel(station);
	change.words.given &= ~DAMA_CHANNEL_SETTINGS;
	return dama_terminal_change(&station->engine, &change.words, error);
}

/* Offers all that arrives before @end. */
static __always_inline void take_arrivals(struct dama_station *station, double end)
{
	struct dama_arrivals *arrivals = &station->arrivals;

	while (dama_arrivals_peek(arrivals)->at < end) {
		offer(station, dama_arrivals_peek(arrivals));
		dama_arrivals_pop(arrivals);
	}
}

/* Plays @count frames, of which none is the first or has an event. */
static __always_inline void play(struct dama_station *station, u64 count)
{
	double end = (double)(s64)station->played;

	for (station->played += count; count; count--) {
		dama_step(&station->engine);
		collect(station);
		if (unlikely(station->engine.slots.held > station->max_extra_slots))
			station->max_extra_slots = station->engine.slots.held;
		take_arrivals(station, ++end);
	}
}

int dama_station_step(struct dama_station *station, struct dama_error *error)
{
	if (unlikely(!station->played)) {
		station->max_extra_slots = station->engine.slots.held;
		station->played = 1;
		take_arrivals(station, 1);
		return 0;
	}
	if (unlikely(station->played == station->events.next_frame) && apply_change(station, error))
		return -1;
	play(station, 1);
	return 0;
}

/* With empty windows and the most slots seen already, no later idle frame can hold more. */
static void skip_silence(struct dama_station *station, u32 most_before)
{
	struct dama_engine *engine = &station->engine;
	u64 until = min(station->frames, station->events.next_frame);

	until = min(until, dama_arrival_frame(dama_arrivals_peek(&station->arrivals)));
	if (engine->waiting || engine->tally.offered_all || engine->tally.offered_high ||
	    engine->last_input == engine->tally.frame ||
	    station->max_extra_slots != most_before ||
	    (engine->slots.due != DAMA_NEVER && engine->slots.target > most_before) ||
	    dama_wish(engine) + (s64)engine->slots.held > most_before)
		return;
	if (until > station->played) {
		dama_run(engine, until - station->played);
		station->max_extra_slots = max(most_before, engine->slots.held);
		station->played = until;
	}
}

int dama_station_finish(struct dama_station *station, struct dama_error *error)
{
	while (station->played < station->frames) {
		u32 most_before = station->max_extra_slots;
		u64 until;

		if (dama_station_step(station, error))
			return -1;
		until = min(station->frames, station->events.next_frame);
		play(station, min(until - station->played, (u64)STRIDE));
		skip_silence(station, most_before);
	}
	return 0;
}

int dama_station_open(struct dama_station *station, const struct dama_role *role,
		      struct dama_error *error)
{
	struct dama_config config;

	memset(station, 0, sizeof(*station));
	station->role = *role;
	if (dama_scenario_config(role->scenario, role->group, &config, error) ||
	    dama_events_open(&station->events, role, error) ||
	    dama_arrivals_open(&station->arrivals, role, error))
		return -1;
	station->frames = dama_scenario_frames(role->scenario, &config.terminal);
	dama_path_start(&station->path, dama_role_seed(role, "path", ""));
	note_channel(station);
	return dama_terminal_start(&station->engine, &station->events.config.terminal, false, 0,
				   error);
}

int dama_station_result(const struct dama_station *station, struct dama_result *result,
			struct dama_error *error)
{
	struct dama_status status;

	if (station->arrivals.failed)
		return dama_fail(error, "cannot read a trace back from its temporary file");
	dama_terminal_status(&station->engine, &status);
	dama_result_of_status(result, &status);
	memcpy(result->lost, station->lost, sizeof(result->lost));
	memcpy(result->corrupted, station->corrupted, sizeof(result->corrupted));
	result->max_extra_slots = station->max_extra_slots;
	return 0;
}

void dama_station_close(struct dama_station *station)
{
	while (station->blocks) {
		struct dama_packet_block *block = station->blocks;

		station->blocks = block->next;
		free(block);
	}
	dama_terminal_stop(&station->engine);
	dama_arrivals_close(&station->arrivals);
	dama_events_close(&station->events);
}
