// SPDX-License-Identifier: GPL-2.0-or-later
/* Orders are held back for a frame, so that they act no sooner than live ones. */
#include "sim/hop.h"
#include "steer/target.h"
#include "util/memory.h"

struct simulated {
	struct dama_target target;
	struct dama_sim_hop station;
	struct dama_words words;
	bool reserving;
	u32 slots, frames;
};

static int carry_out_orders(struct simulated *simulated, struct dama_error *error)
{
	struct dama_engine *engine = &simulated->station.engine;

	if (simulated->reserving)
		dama_reserve(engine, simulated->slots, simulated->frames);
	simulated->reserving = false;
	if (dama_words_any(&simulated->words) && dama_engine_change(engine, &simulated->words,
								    error))
		return -1;
	simulated->words.given = (struct dama_ids){};
	return 0;
}

static int simulated_next(struct dama_target *target, struct tc_dama_frame *frame,
			  struct dama_error *error)
{
	struct simulated *simulated = (struct simulated *)target;
	struct dama_sim_hop *station = &simulated->station;

	if (station->played == station->frames)
		return 0;
	if (dama_sim_hop_step(station, error) || carry_out_orders(simulated, error))
		return -1;
	dama_report_frame(&station->engine, frame);
	target->settings = station->engine.settings;
	return 1;
}

static int simulated_change(struct dama_target *target, const struct dama_words *words,
			    struct dama_error *error)
{
	(void)error;
	dama_words_merge(&((struct simulated *)target)->words, words);
	return 0;
}

static int simulated_reserve(struct dama_target *target, u32 slots, u32 frames,
			     struct dama_error *error)
{
	struct simulated *simulated = (struct simulated *)target;

	(void)error;
	simulated->reserving = true;
	simulated->slots = slots;
	simulated->frames = frames;
	return 0;
}

static void simulated_close(struct dama_target *target)
{
	dama_sim_hop_close(&((struct simulated *)target)->station);
	free(target);
}

static const struct dama_target_ops simulated_ops = {
	.next = simulated_next,
	.change = simulated_change,
	.reserve = simulated_reserve,
	.close = simulated_close,
};

struct dama_target *dama_target_simulated(const struct dama_scenario *scenario, u64 seed,
					  struct dama_error *error)
{
	struct dama_role role = { .scenario = scenario, .seed = seed };
	struct simulated *simulated;

	if (dama_scenario_terminals(scenario) > 1 || scenario->is_net) {
		dama_error_set(error, "this works on one terminal, not on several or on a net");
		return NULL;
	}
	simulated = dama_zeroed(1, sizeof(*simulated));
	simulated->target.ops = &simulated_ops;
	if (dama_sim_hop_open(&simulated->station, &role, error)) {
		simulated_close(&simulated->target);
		return NULL;
	}
	simulated->target.settings = simulated->station.engine.settings;
	return &simulated->target;
}

int dama_target_result(const struct dama_target *target, struct dama_result *result,
		       struct dama_error *error)
{
	return dama_sim_hop_result(&((const struct simulated *)target)->station, result, error);
}
