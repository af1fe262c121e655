// SPDX-License-Identifier: GPL-2.0-or-later
#include "sim/memory.h"
#include "sim/simulation_net.h"

struct stage {
	struct dama_station *stations;
	struct dama_view *views;
	u32 count;
};

static struct dama_engine *engine_of(void *context, u32 terminal)
{
	return &((struct stage *)context)->stations[terminal].engine;
}

static inline void look(struct dama_view *view, const struct dama_engine *engine)
{
	*view = (struct dama_view) {
		.due = engine->slots.due,
		.request_frame = engine->slots.request_frame,
		.held = engine->slots.held,
		.target = engine->slots.target,
		.request = engine->slots.request,
		.backlog = engine->waiting,
	};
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
	struct dama_station *station = &((struct stage *)context)->stations[terminal];
	struct tc_dama_contender contender = dama_contend(&station->engine, bid);

	dama_station_collect(station);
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

static int play_frames(struct stage *stage, struct dama_net *net,
		       const struct dama_observer *observer, struct dama_error *error)
{
	struct dama_station *end = stage->stations + stage->count, *station;
	u64 frame;

	for (frame = 0; frame < stage->stations->frames; frame++) {
		struct dama_view *view = stage->views;

		for (station = stage->stations; station < end; station++) {
			if (dama_station_step(station, error))
				return -1;
			look(view++, &station->engine);
		}
		dama_net_step(net, frame);
		for (station = stage->stations; observer && station < end; station++)
			if (observer->frame(observer->context, station, error))
				return -1;
	}
	return 0;
}

int dama_play_net(const struct dama_net_plan *plan, struct dama_station *stations,
		  const struct dama_observer *observer, struct dama_error *error)
{
	struct dama_net_host host = plan->host;
	struct stage stage = { stations, dama_zeroed(host.count, sizeof(*stage.views)), host.count };
	struct dama_net *net;
	int result;

	host.ops = &operations;
	host.context = &stage;
	host.views = stage.views;
	net = dama_must(dama_net_open(&host));
	result = play_frames(&stage, net, observer, error);
	dama_net_close(net);
	free(stage.views);
	return result;
}
