// SPDX-License-Identifier: GPL-2.0-or-later
#include "live/play.h"

static void make_variant(struct dama_play *play, const struct dama_play_options *options,
			 enum dama_side side)
{
	struct dama_scenario *variant = &play->variants[side];
	struct dama_role *role = &play->roles[side];
	struct dama_words words = play->scenario.common;

	*variant = play->scenario;
	*role = (struct dama_role){ .scenario = variant, .seed = variant->seed };
	if (side == DAMA_FAR && !play->mirrored) {
		role->group = variant->group_count - 1;
		role->copy = !role->group;
	}
	dama_words_merge(&words, &variant->groups[role->group].words);
	variant->words = side == DAMA_FAR && play->mirrored ? dama_words_reversed(&words) : words;
	dama_words_merge(&variant->words, &options->words[side]);
	if (options->configs)
		variant->common = dama_words_preset(&options->configs[side], (struct dama_ids){});
}

static bool is_lossy(const struct dama_channel *channel)
{
	return channel->loss || channel->corrupt;
}

int dama_play_open(struct dama_play *play, const struct dama_play_options *options,
		   struct dama_error *error)
{
	struct dama_scenario *scenario = &play->scenario;
	enum dama_side side;
	u32 i;

	memset(play, 0, sizeof(*play));
	if (dama_scenario_init(scenario, options->context, error) ||
	    dama_scenario_load(scenario, options->path, error))
		return -1;
	if (scenario->is_net)
		return dama_fail(error, "%s describes a net; play it with \"damactl net run\"",
				 scenario->name);
	if (dama_scenario_terminals(scenario) > DAMA_SIDES)
		return dama_fail(error, "%s has %u terminals, but a link has two ends",
				 scenario->name, dama_scenario_terminals(scenario));
	play->mirrored = dama_scenario_terminals(scenario) == 1;
	if (options->frames)
		scenario->length = (struct dama_span){ .frames = (double)options->frames };
	if (options->seeded)
		scenario->seed = options->seed;
	dama_for_each_side(side) {
		bool traffic = !options->no_traffic && (side == DAMA_NEAR || !play->mirrored);

		make_variant(play, options, side);
		if (dama_scenario_check(&play->variants[side], error) ||
		    dama_live_hop_open(&play->players[side], &play->roles[side], traffic, error))
			return -1;
		play->lossy |= is_lossy(&dama_play_config(play, side)->channel);
	}
	for (i = 0; i < scenario->event_count; i++)
		play->lossy |= is_lossy(&scenario->events[i].words.values.channel);
	return 0;
}

const struct dama_config *dama_play_config(const struct dama_play *play, enum dama_side side)
{
	return &play->players[side].events.config;
}

void dama_play_plan(const struct dama_play *play, struct dama_link_plan *plan)
{
	struct dama_config defaults;
	enum dama_side side;

	dama_config_default(&defaults);
	dama_for_each_side(side) {
		bool mirror = side == DAMA_FAR && play->mirrored;

		plan->words[side] = dama_words_between(&defaults, dama_play_config(play, side));
		/* The simulator's seed, so that TUN loses the very same packets. */
		plan->seeds[side] = dama_role_seed(&play->roles[side], "path", mirror ? "back" : "");
	}
}

static int terminal_count(const struct dama_play *play)
{
	return play->mirrored ? 1 : DAMA_SIDES;
}

int dama_play_start(struct dama_play *play, struct dama_link *link, struct dama_error *error)
{
	enum dama_side side;

	dama_for_each_side(side)
		if (dama_live_hop_start(&play->players[side], link, side,
					play->lossy && (int)side < terminal_count(play), error))
			return -1;
	return 0;
}

int dama_play_step(struct dama_play *play, u64 *wake, struct dama_error *error)
{
	struct dama_live_hop *near = &play->players[DAMA_NEAR], *far = &play->players[DAMA_FAR];

	if (dama_live_hop_step(near, wake, error) ||
	    (play->mirrored && near->done && dama_live_hop_stop(far, error)))
		return -1;
	return dama_live_hop_step(far, wake, error);
}

int dama_play_stop(struct dama_play *play, struct dama_error *error)
{
	return dama_live_hop_stop(&play->players[DAMA_NEAR], error) ?:
	       dama_live_hop_stop(&play->players[DAMA_FAR], error);
}

bool dama_play_done(const struct dama_play *play)
{
	return play->players[DAMA_NEAR].done && play->players[DAMA_FAR].done;
}

static json_t *terminal_json(const struct dama_play *play, enum dama_side side)
{
	const struct dama_result *result = &play->results[side];
	json_t *object = dama_status_json(&result->status), *priority;
	size_t band;

	json_object_set_new(object, "end", json_string(dama_side_name(side)));
	json_array_foreach(json_object_get(object, "priorities"), band, priority) {
		json_object_set_new(priority, "lost", dama_json_count(result->lost[band]));
		json_object_set_new(priority, "corrupted", dama_json_count(result->corrupted[band]));
	}
	return object;
}

static json_t *judge(const struct dama_play *play, const struct dama_expectation *expectation)
{
	bool all = expectation->group == DAMA_ALL_GROUPS;
	struct dama_result total = {};
	int side;

	for (side = 0; side < terminal_count(play); side++)
		if (all || expectation->group == (int)play->roles[side].group)
			dama_result_add(&total, &play->results[side]);
	return dama_verdict_json(expectation,
				 all ? NULL : play->scenario.groups[expectation->group].name,
				 dama_expectation_value(expectation, &total));
}

json_t *dama_play_report(struct dama_play *play, struct dama_error *error)
{
	const struct dama_live_hop *near = &play->players[DAMA_NEAR], *far = &play->players[DAMA_FAR];
	json_t *terminals, *verdicts;
	bool met = true;
	int side;
	u32 i;

	for (side = 0; side < terminal_count(play); side++)
		if (dama_live_hop_result(&play->players[side], &play->results[side], error))
			return NULL;
	terminals = json_array();
	verdicts = json_array();
	for (side = 0; side < terminal_count(play); side++)
		json_array_append_new(terminals, terminal_json(play, side));
	for (i = 0; i < play->scenario.expectation_count; i++) {
		json_t *verdict = judge(play, &play->scenario.expectations[i]);

		met &= json_is_true(json_object_get(verdict, "met"));
		json_array_append_new(verdicts, verdict);
	}
	return json_pack("{s:s?, s:o, s:o, s:o, s:b, s:o, s:o}", "title", play->scenario.title,
			 "seed", dama_json_count(play->scenario.seed), "terminals", terminals,
			 "expectations", verdicts, "met", met,
			 "late", dama_json_count(near->late + far->late),
			 "resized", dama_json_count(near->sender.resized + far->sender.resized));
}

void dama_play_warn_if_cut(FILE *out, const struct dama_play *play)
{
	u64 played = play->results[DAMA_NEAR].status.link.frame + 1;
	u64 frames = play->players[DAMA_NEAR].frames;

	if (play->scenario.expectation_count && played < frames)
		fprintf(out, "warning: the command ended after %llu of the scenario's %llu frames, so the expectations judge only those\n",
			played, frames);
}

void dama_play_account(const struct dama_play *play, struct dama_link_status *account)
{
	struct dama_flow all;
	int side;

	for (side = 0; side < terminal_count(play); side++) {
		dama_result_flow(&play->results[side], 0, &all);
		account->statuses[side] = play->results[side].status;
		account->lost[side] = all.lost;
	}
}

void dama_play_print(FILE *out, const json_t *report)
{
	const json_t *verdict;
	size_t i;

	dama_live_hop_warn(json_integer_value(json_object_get(report, "late")),
			   json_integer_value(json_object_get(report, "resized")));
	if (out)
		json_array_foreach(json_object_get(report, "expectations"), i, verdict)
			dama_verdict_print(out, verdict);
}

void dama_play_close(struct dama_play *play)
{
	dama_live_hop_close(&play->players[DAMA_NEAR]);
	dama_live_hop_close(&play->players[DAMA_FAR]);
	dama_scenario_free(&play->scenario);
}
