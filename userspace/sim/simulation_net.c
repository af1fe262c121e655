// SPDX-License-Identifier: GPL-2.0-or-later
#include "sim/simulation_net.h"
#include "util/memory.h"

#define CACHE_LINE	64
#define LEAD		2L	/* stations */

struct stage {
	struct dama_sim_hop *stations;
	struct dama_slot_view *views;
	u64 *played;		/* each station's frames, where they can be read cheaply; or NULL */
	u32 count;
};

static struct dama_engine *engine_of(void *context, u32 terminal)
{
	return &((struct stage *)context)->stations[terminal].engine;
}

static inline void look(struct dama_slot_view *view, const struct dama_engine *engine)
{
	*view = (struct dama_slot_view) {
		.due = engine->slots.due,
		.request_frame = engine->slots.request_frame,
		.held = engine->slots.held,
		.target = engine->slots.target,
		.request = engine->slots.request,
		.backlog = engine->waiting,
	};
}

/* A large net does not fit the cache, and waiting for memory would double its cost. */
static __always_inline void fetch_station(const struct dama_sim_hop *station)
{
	size_t busy = offsetof(struct dama_sim_hop, engine.queues[0].stats.delay_histogram[8]), at;

#pragma GCC unroll 16
	for (at = 0; at < busy + CACHE_LINE; at += CACHE_LINE)
		__builtin_prefetch((const char *)station + at);
	__builtin_prefetch(&station->arrivals);
	__builtin_prefetch(&station->events.next_frame);
}

static __always_inline void fetch_belongings(const struct dama_sim_hop *station)
{
	const struct dama_engine *engine = &station->engine;
	const struct dama_load *ring = engine->storage.window;
	u64 mask = engine->storage.window_size - 1;

	__builtin_prefetch(&ring[station->played & mask]);
	__builtin_prefetch(&ring[(station->played - engine->settings.span) & mask]);
	__builtin_prefetch(&ring[(station->played - engine->settings.window) & mask]);
	__builtin_prefetch(station->arrivals.next);
	__builtin_prefetch(engine->queues->fifo.head);
	__builtin_prefetch(engine->queues->fifo.tail);
	__builtin_prefetch(station->spare);
}

static bool grant(void *context, u32 terminal, u32 slots, u64 frame)
{
	struct dama_engine *engine = engine_of(context, terminal);

	dama_grant(engine, slots, frame);
	look(&((struct stage *)context)->views[terminal], engine);
	return true;
}

static struct tc_dama_contender contend(void *context, u32 terminal, const struct dama_bid *bid)
{
	struct dama_sim_hop *station = &((struct stage *)context)->stations[terminal];
	struct tc_dama_contender contender = dama_contend(&station->engine, bid);

	dama_sim_hop_collect(station);
	return contender;
}

static int wish(void *context, u32 terminal)
{
	return dama_wish(engine_of(context, terminal));
}

static u32 grant_delay(void *context, u32 terminal)
{
	return engine_of(context, terminal)->settings.grant_delay;
}

static const struct dama_net_ops operations = { grant, contend, wish, grant_delay };

static int step_stations(const struct stage *stage, struct dama_error *error)
{
	struct dama_sim_hop *station = stage->stations, *end = station + stage->count;
	struct dama_slot_view *view = stage->views;

	for (; station < end; station++, view++) {
		if (end - station > 2 * LEAD) {
			fetch_station(station + 2 * LEAD);
			fetch_belongings(station + LEAD);
		}
		if (dama_sim_hop_step(station, error))
			return -1;
		look(view, &station->engine);
	}
	return 0;
}

/* Plays one frame, or if @view shows nothing under way, on until that would change. */
static int run_ahead(struct dama_sim_hop *station, const struct dama_slot_view *view,
		     struct dama_error *error)
{
	const struct dama_slots *slots = &station->engine.slots;
	bool left_alone = station->played && !view->request && view->due == DAMA_NEVER;

	do {
		if (dama_sim_hop_step(station, error))
			return -1;
	} while (left_alone && !slots->request && slots->due == DAMA_NEVER &&
		 slots->held == view->held && station->played < station->frames);
	return 0;
}

/* What step_stations() does, to the net's eyes, with each station's frames played in long runs. */
static int step_stations_loosely(const struct stage *stage, u64 frame, struct dama_error *error)
{
	u64 *played = stage->played;
	u32 count = stage->count, i;

	for (i = 0; i < count; i++) {
		if (i + 2 * LEAD < count && played[i + 2 * LEAD] == frame)
			fetch_station(&stage->stations[i + 2 * LEAD]);
		if (i + LEAD < count && played[i + LEAD] == frame)
			fetch_belongings(&stage->stations[i + LEAD]);
		if (played[i] == frame) {
			if (run_ahead(&stage->stations[i], &stage->views[i], error))
				return -1;
			played[i] = stage->stations[i].played;
		}
		if (played[i] == frame + 1)
			look(&stage->views[i], &stage->stations[i].engine);
	}
	return 0;
}

static int play_frames(const struct stage *stage, struct dama_net *net,
		       const struct dama_observer *observer, struct dama_error *error)
{
	u64 frame;
	u32 i;

	for (frame = 0; frame < stage->stations->frames; frame++) {
		if (stage->played ? step_stations_loosely(stage, frame, error) :
				    step_stations(stage, error))
			return -1;
		dama_net_step(net, frame);
		for (i = 0; observer && i < stage->count; i++)
			if (observer->frame(observer->context, &stage->stations[i], error))
				return -1;
	}
	return 0;
}

int dama_play_net(const struct dama_net_plan *plan, struct dama_sim_hop *stations,
		  const struct dama_observer *observer, struct dama_error *error)
{
	struct dama_net_config host = plan->host;
	struct stage stage = { .stations = stations, .count = host.count };
	struct dama_net *net;
	int result;

	stage.views = dama_zeroed(host.count, sizeof(*stage.views));
	if (!observer && dama_net_only_answers(&host.settings))
		stage.played = dama_zeroed(host.count, sizeof(*stage.played));
	host.ops = &operations;
	host.context = &stage;
	host.views = stage.views;
	net = dama_must(dama_net_open(&host));
	result = play_frames(&stage, net, observer, error);
	dama_net_close(net);
	free(stage.played);
	free(stage.views);
	return result;
}
