// SPDX-License-Identifier: GPL-2.0-or-later
#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

#include <dama/inspect.h>

#include "live/tun_hop.h"
#include "util/clock.h"

#define LARGEST_PACKET	(65535 + 32)	/* with a link-layer header */
#define READS_AT_ONCE	64		/* so that a flood cannot starve the rest */

/* Two clocks cannot be read at once, so a smaller change is not a step. */
#define SMALLEST_STEP	(100 * NSEC_PER_USEC)
#define OFFSET_READINGS	5

struct datagram {
	struct dama_packet packet;
	u32 length;
	u8 data[];
};

static s64 read_tai_offset(void)
{
	u64 tightest = U64_MAX;
	s64 offset = 0;
	int i;

	for (i = 0; i < OFFSET_READINGS; i++) {
		u64 before = dama_now(), tai = dama_clock_read(CLOCK_TAI);
		u64 spread = dama_now() - before;

		if (spread < tightest) {
			tightest = spread;
			offset = (s64)(tai - before - spread / 2);
		}
	}
	return offset;
}

static void align(struct dama_lane *lane)
{
	lane->tai_offset = read_tai_offset();
	dama_align(&lane->engine, (s64)lane->engine.settings.base_time - lane->tai_offset,
		   lane->now);
}

static void free_dropped(struct dama_lane *lane)
{
	struct dama_packet *packet;

	while ((packet = dama_take_dropped(&lane->engine)))
		free(packet);
}

static void tick(struct dama_lane *lane)
{
	u64 frame = lane->engine.tally.frame;

	lane->now = dama_now();
	dama_advance(&lane->engine, lane->now);
	if (lane->engine.settings.align && frame != lane->engine.tally.frame &&
	    llabs(read_tai_offset() - lane->tai_offset) > SMALLEST_STEP)
		align(lane);
}

int dama_lane_start(struct dama_lane *lane, const struct dama_settings *settings, u64 seed,
		    u64 now, struct dama_error *error)
{
	if (dama_terminal_start(&lane->engine, settings, true, now, error))
		return -1;
	dama_path_start(&lane->path, seed);
	lane->now = now;
	if (settings->align)
		align(lane);
	return 0;
}

void dama_lane_stop(struct dama_lane *lane)
{
	struct dama_packet *packet;

	dama_flush(&lane->engine);
	free_dropped(lane);
	while ((packet = dama_fifo_pop(&lane->travelling)))
		free(packet);
	dama_terminal_stop(&lane->engine);
}

static void admit(struct dama_lane *lane, const u8 *data, u32 length)
{
	struct dama_headers headers = lane->ethernet ? dama_inspect_ethernet(data, length, length) :
						       dama_inspect_ip(data, length, length);
	struct dama_engine *engine = &lane->engine;
	u32 memory = sizeof(struct datagram) + length;
	struct datagram *datagram = malloc(memory);

	if (!datagram)
		return;
	datagram->length = length;
	memcpy(datagram->data, data, length);
	tick(lane);
	if (headers.neighbour && dama_bypass(engine, &datagram->packet, memory, lane->now))
		return;
	if (!dama_offer(engine, &datagram->packet, dama_dscp_band(&engine->settings, headers.dscp),
			headers.bytes, memory))
		free(datagram);
}

int dama_lane_receive(struct dama_lane *lane)
{
	u8 data[LARGEST_PACKET];
	int reads;

	for (reads = 0; reads < READS_AT_ONCE; reads++) {
		ssize_t length = read(lane->from, data, sizeof(data));

		if (length < 0)
			return errno == EAGAIN || errno == EINTR ? 0 : -1;
		admit(lane, data, min((size_t)length, sizeof(data)));
	}
	return 0;
}

static void hand_over(struct dama_lane *lane, struct dama_packet *packet)
{
	struct datagram *datagram = (struct datagram *)packet;
	/* A device that is down refuses it, as one does a packet too corrupt to be IP. */
	ssize_t ignored = write(lane->to, datagram->data, datagram->length);

	(void)ignored;
	free(datagram);
}

static void insert_by_time(struct dama_fifo *fifo, struct dama_packet *packet)
{
	struct dama_packet *later = NULL, *earlier = fifo->tail;

	for (; earlier && earlier->tag.when > packet->tag.when; earlier = earlier->prev)
		later = earlier;
	packet->prev = earlier;
	packet->next = later;
	*(earlier ? &earlier->next : &fifo->head) = packet;
	*(later ? &later->prev : &fifo->tail) = packet;
}

static void transmit(struct dama_lane *lane, struct dama_packet *packet)
{
	const struct dama_path_settings *path = &lane->path_settings;
	struct datagram *datagram = (struct datagram *)packet;
	enum dama_outcome outcome;

	if (packet->tag.fate == DAMA_BYPASSED) {
		hand_over(lane, packet);
		return;
	}
	outcome = dama_path_cross(&lane->path, &path->channel);
	if (outcome == DAMA_LOST) {
		lane->lost++;
		free(packet);
		return;
	}
	if (outcome == DAMA_CORRUPTED)
		dama_path_corrupt(&lane->path, datagram->data, datagram->length);
	packet->tag.when = dama_path_arrival(&lane->path, &path->channel, packet->tag.when,
					     path->delay);
	insert_by_time(&lane->travelling, packet);
}

u64 dama_lane_deliver(struct dama_lane *lane)
{
	struct dama_fifo *travelling = &lane->travelling;
	struct dama_packet *packet;
	u64 next;

	tick(lane);
	while ((packet = dama_take_sent(&lane->engine, lane->now)))
		transmit(lane, packet);
	while (travelling->head && travelling->head->tag.when <= lane->now)
		hand_over(lane, dama_fifo_pop(travelling));
	free_dropped(lane);
	next = dama_next_event(&lane->engine);
	return travelling->head ? min(next, travelling->head->tag.when) : next;
}

/* The same refusals as the module's. */
static int order_slots(struct dama_engine *engine, const struct dama_tun_request *request,
		       struct dama_error *error)
{
	if (request->command == DAMA_TUN_GRANT && !engine->settings.controller) {
		dama_error_set(error, "grants need controller on");
		return -EINVAL;
	}
	if (request->command == DAMA_TUN_GRANT &&
	    request->frame > engine->tally.frame + TC_DAMA_MAX_FRAMES) {
		dama_error_set(error, "a grant may be at most %d frames ahead", TC_DAMA_MAX_FRAMES);
		return -ERANGE;
	}
	if (request->slots > engine->settings.max_slots) {
		dama_error_set(error, DAMA_TOO_MANY_SLOTS);
		return -ERANGE;
	}
	if (request->duration > TC_DAMA_MAX_FRAMES) {
		dama_error_set(error, "duration must be 0 to %d", TC_DAMA_MAX_FRAMES);
		return -ERANGE;
	}
	if (request->command == DAMA_TUN_GRANT)
		dama_grant(engine, request->slots, request->frame);
	else
		dama_reserve(engine, request->slots, request->duration);
	return 0;
}

static int contend(struct dama_engine *engine, const struct dama_bid *bid,
		   struct dama_tun_reply *reply)
{
	if (!engine->settings.controller) {
		dama_error_set(&reply->error, "random access needs controller on");
		return -EINVAL;
	}
	if (!bid->priority || bid->priority > DAMA_BANDS || bid->outcome > TC_DAMA_CONTEND_LOST) {
		dama_error_set(&reply->error, "no such priority or outcome");
		return -ERANGE;
	}
	reply->contender = dama_contend(engine, bid);
	return 0;
}

static int set_path(struct dama_lane *lane, const struct dama_path_settings *path,
		    struct dama_error *error)
{
	struct dama_words words = {
		.values = { .terminal.delay = path->delay, .channel = path->channel },
		.given = DAMA_CHANNEL_SETTINGS | BIT_ULL(TCA_DAMA_DELAY),
	};

	if (dama_words_check(&words, error) || dama_channel_check(&path->channel, error))
		return -ERANGE;
	lane->path_settings = *path;
	return 0;
}

/* Root in a container at one end may ask too, so no value is taken on trust. */
static int alter(struct dama_lane *lane, const struct dama_tun_request *request, bool privileged,
		 struct dama_tun_reply *reply)
{
	struct dama_error *error = &reply->error;

	if (!privileged) {
		dama_error_set(error, "permission denied: another user made this link, so run it with sudo");
		return -EPERM;
	}
	if (request->command == DAMA_TUN_SET_PATH)
		return set_path(lane, &request->path, error);
	if (request->command == DAMA_TUN_CONTEND)
		return contend(&lane->engine, &request->bid, reply);
	if (request->command != DAMA_TUN_CHANGE)
		return order_slots(&lane->engine, request, error);
	if (dama_words_check(&request->words, error))
		return -ERANGE;
	if (dama_terminal_change(&lane->engine, &request->words, error))
		return -EINVAL;
	if (lane->engine.settings.align)
		align(lane);
	return 0;
}

static void read_history(const struct dama_engine *engine, u64 since, struct dama_frames *frames)
{
	const struct tc_dama_frame *record;

	while (frames->count < DAMA_GENL_MAX_FRAMES && (record = dama_history(engine, since))) {
		frames->frames[frames->count++] = *record;
		since = record->frame + 1;
	}
}

size_t dama_lane_obey(struct dama_lane *lane, const struct dama_tun_request *request,
		      bool privileged, struct dama_tun_reply *reply)
{
	memset(reply, 0, offsetof(struct dama_tun_reply, frames.frames));
	reply->protocol = DAMA_TUN_PROTOCOL;
	dama_lane_deliver(lane);
	if (request->protocol != DAMA_TUN_PROTOCOL || request->command > DAMA_TUN_SET_PATH)
		reply->result = dama_fail(&reply->error, "the link is run by another release of damactl; take it down and up");
	else if (request->command >= DAMA_TUN_CHANGE)
		reply->result = alter(lane, request, privileged, reply);
	else if (request->command == DAMA_TUN_GET_FRAMES)
		read_history(&lane->engine, request->frame, &reply->frames);

	dama_config_default(&reply->config);
	reply->config.terminal = lane->engine.settings;
	dama_terminal_status(&lane->engine, &reply->status);
	reply->lost = lane->lost;
	return (char *)(reply->frames.frames + reply->frames.count) - (char *)reply;
}
