// SPDX-License-Identifier: GPL-2.0-or-later
#include <stdlib.h>

#include "unit/rig.h"

struct dama_context rig_context;

static struct dama_words parse(const char *line)
{
	struct dama_words words = {};
	struct dama_error error;

	if (dama_words_parse_line(&rig_context, &words, DAMA_SCOPE_TERMINAL, line, &error))
		fail_msg("%s: %s", line, error.text);
	return words;
}

void rig_start(struct dama_engine *engine, const char *words)
{
	struct dama_words parsed = parse(words);
	struct dama_config config;
	struct dama_error error;

	dama_config_default(&config);
	assert_int_equal(dama_words_apply(&parsed, &config, &error), 0);
	assert_int_equal(dama_engine_open(engine, &config.terminal, true, 0, &error), 0);
}

void rig_change(struct dama_engine *engine, const char *words)
{
	struct dama_words parsed = parse(words);
	struct dama_error error;

	assert_int_equal(dama_engine_change(engine, &parsed, &error), 0);
}

int rig_offer(struct dama_engine *engine, int count, int priority, u32 bytes)
{
	int admitted = 0;

	while (count--) {
		struct dama_packet *packet = calloc(1, sizeof(*packet));

		assert_non_null(packet);
		if (dama_offer(engine, packet, priority - 1, bytes, RIG_PACKET_MEMORY))
			admitted++;
		else
			free(packet);
	}
	return admitted;
}

void rig_collect(struct dama_engine *engine)
{
	struct dama_packet *packet;

	while ((packet = dama_take_sent(engine, DAMA_NEVER) ?: dama_take_dropped(engine)))
		free(packet);
}

void rig_step(struct dama_engine *engine, int frames)
{
	while (frames--) {
		dama_step(engine);
		rig_collect(engine);
	}
}

void rig_stop(struct dama_engine *engine)
{
	int priority;

	for (priority = 1; priority <= DAMA_BANDS; priority++) {
		const struct tc_dama_class_xstats *stats = rig_stats(engine, priority);

		assert_int_equal(stats->offered, stats->sent + stats->expired +
				 dama_band_dropped(stats) + stats->queued);
	}
	dama_flush(engine);
	rig_collect(engine);
	assert_int_equal(engine->waiting + engine->in_flight + engine->memory, 0);
	dama_engine_close(engine);
}
