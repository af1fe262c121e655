// SPDX-License-Identifier: GPL-2.0-or-later
#include <dama/inspect.h>

#include "predict/announced.h"
#include "util/memory.h"

/* Random sources are averaged over this many draws. */
#define SAMPLES 32

/* Above any run's seed, so that the forecast never draws the run's real arrivals. */
#define FIRST_SEED (2 * DAMA_MOST_SEED)

static bool is_random(const struct dama_scenario *scenario)
{
	u32 i;

	for (i = 0; i < scenario->source_count; i++)
		if (scenario->sources[i].type != DAMA_TRACE)
			return true;
	return false;
}

int dama_announced_open(struct dama_announced *announced, const struct dama_scenario *schedule,
			const struct dama_settings *settings, u64 origin, struct dama_error *error)
{
	struct dama_role role = { .scenario = &announced->scenario, .seed = FIRST_SEED };
	u32 samples = is_random(schedule) ? SAMPLES : 1;
	struct dama_words *words = &announced->scenario.words;

	*announced = (struct dama_announced) {
		.scenario = *schedule,
		.settings = *settings,
		.samples = dama_alloc(samples, sizeof(*announced->samples), error),
		.origin = origin,
	};
	if (!announced->samples)
		return -1;
	if (dama_scenario_terminals(schedule) > 1)
		return dama_fail(error, "a schedule is for one terminal, and %s has %u",
				 schedule->name ?: "a two-way capture", dama_scenario_terminals(schedule));
	dama_words_put(words, dama_setting_find("frame"), settings->frame);
	dama_words_put(words, dama_setting_find("slot"), settings->slot);
	for (; announced->sample_count < samples; announced->sample_count++, role.seed++)
		if (dama_arrivals_open(&announced->samples[announced->sample_count], &role, error))
			return -1;
	return 0;
}

static void count(const struct dama_announced *announced, const struct dama_arrival *arrival,
		  struct dama_mean *mean)
{
	const struct dama_settings *settings = &announced->settings;
	unsigned int band = arrival->captured ? dama_dscp_band(settings, arrival->dscp) :
						arrival->priority - 1U;

	if (arrival->captured && arrival->neighbour && settings->bypass)
		return;
	mean->packets[band] += 1.0 / announced->sample_count;
	mean->bytes[band] += ((double)arrival->bytes + settings->overhead) / announced->sample_count;
}

struct dama_mean dama_announced_take(struct dama_announced *announced, u64 frame)
{
	struct dama_mean mean = {};
	u32 i;

	if (frame < announced->origin)
		return mean;
	frame -= announced->origin;
	for (i = 0; i < announced->sample_count; i++) {
		struct dama_arrivals *sample = &announced->samples[i];

		for (; dama_arrival_frame(dama_arrivals_peek(sample)) <= frame;
		     dama_arrivals_pop(sample))
			if (dama_arrival_frame(dama_arrivals_peek(sample)) == frame)
				count(announced, dama_arrivals_peek(sample), &mean);
	}
	return mean;
}

void dama_announced_close(struct dama_announced *announced)
{
	while (announced->sample_count)
		dama_arrivals_close(&announced->samples[--announced->sample_count]);
	free(announced->samples);
	announced->samples = NULL;
}
