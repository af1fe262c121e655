// SPDX-License-Identifier: GPL-2.0-or-later
/* The observer's loop. It holds each packet until its story has ended, and so writes them in order. */
#include "observe/direction.h"
#include "observe/flows.h"
#include "observe/frame_reader.h"
#include "observe/observer.h"
#include "observe/pcapng.h"
#include "os/netns.h"
#include "util/clock.h"
#include "util/memory.h"

#define MOST_HELD		(256UL << 20)	/* bytes; then the oldest packet's fate is unknown */
#define PACKETS_AT_ONCE		8192		/* between readings of the terminals */
#define PAUSE			NSEC_PER_MSEC	/* to let packets gather */
#define SHORTEST_INTERVAL	(5 * NSEC_PER_MSEC)
#define RESTING_INTERVAL	(60 * NSEC_PER_SEC)	/* waking costs most in virtual time */
#define CHANGING_INTERVAL	(50 * NSEC_PER_MSEC)

STAILQ_HEAD(held_packets, dama_seen);

struct watch {
	struct dama_observer *observer;
	struct dama_link link;			/* with connections of our own */
	struct dama_window window;
	struct dama_ledger ledger;
	struct dama_frame_reader readers[DAMA_SIDES];
	struct dama_direction_watch directions[DAMA_SIDES];
	struct dama_flows flows;
	struct held_packets held;
	size_t held_bytes;
	u64 fresh;				/* packets since the terminals were read */
	u64 missed;
};

static bool is_tapped(const struct watch *watch)
{
	return watch->observer->detail == DAMA_WATCH_PACKETS;
}

static struct dama_tap *tap_of(const struct watch *watch, int index)
{
	return &watch->observer->taps[index / 2][index % 2];
}

/* Returns the index of the tap with the oldest packet, or -1. */
static int peek_oldest(const struct watch *watch, struct dama_tapped *oldest)
{
	struct dama_tapped packet;
	int i, found = -1;

	for (i = 0; i < 2 * DAMA_SIDES; i++) {
		if (dama_tap_peek(tap_of(watch, i), &packet) && (found < 0 || packet.time < oldest->time)) {
			*oldest = packet;
			found = i;
		}
	}
	return found;
}

/* Takes the packets that have been tapped so far. */
static int take_packets(struct watch *watch, struct dama_error *error)
{
	u64 now = dama_now(), offset = dama_clock_read(CLOCK_REALTIME) - now;
	struct dama_tapped packet;
	int index;

	while (is_tapped(watch) && (index = peek_oldest(watch, &packet)) >= 0) {
		struct dama_seen *seen = dama_alloc(1, sizeof(*seen) + packet.captured, error);

		if (!seen)
			return -1;
		seen->direction = index / 2;
		seen->arrival = index % 2;
		seen->time = packet.time - offset;
		seen->tapped = packet;
		seen->tapped.data = memcpy(seen->data, packet.data, packet.captured);
		seen->packet.tag.band = DAMA_BANDS;
		dama_tap_pop(tap_of(watch, index));
		STAILQ_INSERT_TAIL(&watch->held, seen, in_time);
		watch->held_bytes += sizeof(*seen) + packet.captured;
		watch->fresh++;
		if (!seen->arrival)
			dama_flows_offer(&watch->flows, seen);
		dama_direction_packet(&watch->directions[seen->direction], seen);
		if (seen->time > now)
			break;
	}
	return 0;
}

/* With @end other than 0, it releases every packet, as things stand at that time. */
static void release_packets(struct watch *watch, u64 end)
{
	struct dama_seen *seen;

	while ((seen = STAILQ_FIRST(&watch->held))) {
		struct dama_direction_watch *direction = &watch->directions[seen->direction];

		if (watch->held_bytes > MOST_HELD && !seen->story.end)
			direction->flights.blind_until = max(direction->flights.blind_until, seen->time);
		if (!dama_direction_finish(direction, seen, watch->held_bytes > MOST_HELD ? seen->time : end))
			return;
		if (!seen->arrival)
			dama_flows_count(seen);
		if (watch->observer->capture)
			dama_pcapng_write(watch->observer->capture, seen);
		STAILQ_REMOVE_HEAD(&watch->held, in_time);
		watch->held_bytes -= sizeof(*seen) + seen->tapped.captured;
		free(seen);
	}
}

static void note_missed_packets(struct watch *watch)
{
	int i;

	for (i = 0; is_tapped(watch) && i < 2 * DAMA_SIDES; i++) {
		u32 missed = dama_tap_missed(tap_of(watch, i));

		watch->missed += missed;
		if (missed)
			watch->directions[i / 2].flights.blind_until = dama_now();
	}
}

static void read_window(struct watch *watch)
{
	u64 started = __atomic_load_n(watch->observer->started, __ATOMIC_ACQUIRE);
	u64 duration = __atomic_load_n(watch->observer->duration, __ATOMIC_ACQUIRE);

	watch->window.start = started ?: U64_MAX;
	watch->window.end = started && duration ? started + duration : U64_MAX;
}

static int read_configs(struct watch *watch, struct dama_config *configs, struct dama_error *error)
{
	enum dama_side side;

	dama_for_each_side(side)
		watch->link.ends[side].path = watch->observer->link->ends[side].path;
	return dama_link_configs(&watch->link, configs, error);
}

static int read_frames(struct watch *watch, enum dama_side side, struct dama_error *error)
{
	struct dama_frame_reader *reader = &watch->readers[side];
	unsigned int i;
	int more;

	do {
		more = dama_frame_reader_read(reader, error);
		if (more < 0 || take_packets(watch, error))
			return -1;
		read_window(watch);
		note_missed_packets(watch);
		for (i = 0; i < reader->batch.count; i++) {
			struct dama_timed_frame frame = dama_frame_reader_take(reader, i);

			dama_direction_frame(&watch->directions[side], &frame);
		}
	} while (more);
	dama_direction_land(&watch->directions[side], reader->status.link.frame_start);
	return 0;
}

static int read_terminals(struct watch *watch, struct dama_error *error)
{
	struct dama_config configs[DAMA_SIDES];
	u64 known = U64_MAX, now = dama_now();
	enum dama_side side;

	if (read_configs(watch, configs, error))
		return -1;
	read_window(watch);
	dama_for_each_side(side) {
		u64 start;

		dama_direction_configure(&watch->directions[side], &configs[side], now);
		if (read_frames(watch, side, error))
			return -1;
		/* A packet that jitter has delayed will add to the time before it arrived. */
		start = watch->readers[side].status.link.frame_start;
		start -= min(start, 2 * dama_jitter_reach(&configs[side].channel) + NSEC_PER_SEC);
		known = min(known, start);
	}
	dama_ledger_settle(&watch->ledger, dama_window_time(&watch->window, known));
	release_packets(watch, 0);
	watch->fresh = 0;
	return 0;
}

/* Frames must be read before they leave the history. */
static u64 reading_interval(const struct watch *watch)
{
	u64 interval = U64_MAX;
	enum dama_side side;

	dama_for_each_side(side) {
		const struct dama_settings *settings = &watch->directions[side].config.terminal;

		interval = min(interval, dama_storage_for(settings).history_size * settings->frame / 2);
		if (watch->observer->changing)
			interval = min(interval, max(settings->frame / 2, (u64)CHANGING_INTERVAL));
	}
	return max(interval, (u64)SHORTEST_INTERVAL);
}

static bool rests(const struct watch *watch)
{
	return STAILQ_EMPTY(&watch->held) && !watch->observer->changing &&
	       dama_direction_rests(&watch->directions[DAMA_NEAR]) &&
	       dama_direction_rests(&watch->directions[DAMA_FAR]);
}

static int follow(struct watch *watch, int connection, struct dama_error *error)
{
	struct pollfd watches[1 + 2 * DAMA_SIDES] = { { connection, POLLIN, 0 } };
	int count = 1;
	u64 due = 0;

	for (; is_tapped(watch) && count <= 2 * DAMA_SIDES; count++)
		watches[count] = (struct pollfd){ tap_of(watch, count - 1)->socket, POLLIN, 0 };
	while (!watches->revents) {
		if (dama_now() >= due || watch->fresh >= PACKETS_AT_ONCE) {
			if (read_terminals(watch, error))
				return -1;
			due = dama_now() + reading_interval(watch);
		}
		if (dama_poll_until(watches, count, due + (rests(watch) ? RESTING_INTERVAL : 0)) > 0 && !watches->revents)
			dama_poll_until(watches, 1, dama_now() + PAUSE);
		if (take_packets(watch, error))
			return -1;
	}
	return read_terminals(watch, error);
}

static void end_directions(struct watch *watch)
{
	u64 now = dama_now();
	enum dama_side side;

	watch->window.start = min(watch->window.start, now);
	watch->window.end = min(watch->window.end, now);
	dama_for_each_side(side) {
		struct dama_direction_watch *direction = &watch->directions[side];
		struct dama_timed_frame frame = dama_frame_reader_current(&watch->readers[side],
									  direction->config.terminal.outage);

		if (direction->skipped)
			dama_direction_skip(direction, now);
		else
			dama_direction_frame(direction, &frame);
		dama_direction_land(direction, U64_MAX);
		if (is_tapped(watch))
			dama_replay_close(&direction->replay);
	}
	release_packets(watch, now);
}

static json_t *findings(struct watch *watch)
{
	const struct dama_ledger *ledger = &watch->ledger;
	u64 duration = watch->window.end - watch->window.start;
	json_t *parts = json_object(), *percents = json_object(), *object;
	enum dama_side side;
	int part;

	for (part = 0; part < DAMA_PARTS; part++) {
		json_object_set_new(parts, dama_part_keys[part], dama_json_count(ledger->parts[part]));
		if (ledger->parts[part])
			json_object_set_new(percents, dama_part_keys[part],
					    dama_buckets_levels(&ledger->buckets, part, duration, 100));
	}
	object = json_pack("{s:o, s:{s:I, s:o}}", "time_ns", parts,
			   "timeline", "step_ns", dama_buckets_width(&ledger->buckets), "percent", percents);
	dama_for_each_side(side)
		json_object_set_new(object, dama_direction_name(side),
				    dama_direction_json(&watch->directions[side]));
	if (is_tapped(watch)) {
		json_object_set_new(object, "flows", dama_flows_close(&watch->flows, watch->window.start));
		json_object_set_new(object, "uncaptured", dama_json_count(watch->missed));
	}
	return object;
}

static int open_watch(struct watch *watch, struct dama_observer *observer, struct dama_error *error)
{
	struct dama_config configs[DAMA_SIDES];
	enum dama_side side;

	watch->observer = observer;
	watch->link = *observer->link;
	STAILQ_INIT(&watch->held);
	dama_for_each_side(side) {
		watch->link.ends[side].route = dama_netns_route(watch->link.ends[side].netns, error);
		if (!watch->link.ends[side].route)
			return -1;
	}
	if (dama_link_attach(&watch->link, error) || read_configs(watch, configs, error))
		return -1;
	dama_for_each_side(side) {
		struct dama_direction_watch *direction = &watch->directions[side];

		watch->readers[side].terminal = watch->link.ends[side].terminal;
		direction->side = side;
		direction->window = &watch->window;
		direction->ledger = &watch->ledger;
		direction->tapped = is_tapped(watch);
		if (dama_direction_open(direction, &configs[side], error))
			return -1;
	}
	if (observer->capture)
		dama_pcapng_begin(observer->capture);
	return 0;
}

static int watch_run(struct watch *watch, int connection, struct dama_error *error)
{
	FILE *capture = watch->observer->capture;

	if (follow(watch, connection, error))
		return -1;
	end_directions(watch);
	dama_ledger_close(&watch->ledger, watch->window.end - watch->window.start);
	if (watch->ledger.out_of_memory)
		return dama_fail_memory(error);
	if (capture && (fflush(capture) || ferror(capture)))
		return dama_fail(error, "cannot write the capture: %m");
	return 0;
}

json_t *dama_watch(struct dama_observer *observer, int connection, struct dama_error *error)
{
	struct watch *watch = dama_alloc(1, sizeof(*watch), error);
	json_t *found = NULL;

	if (watch && !open_watch(watch, observer, error) && !watch_run(watch, connection, error))
		found = findings(watch);
	free(watch);
	return found;
}
