// SPDX-License-Identifier: GPL-2.0-or-later
/* A simulated hop behind the terminal interface. */
#include "sim/hop.h"

static struct dama_sim_hop *hop_of(struct dama_terminal *terminal)
{
	return (struct dama_sim_hop *)((char *)terminal - offsetof(struct dama_sim_hop, terminal));
}

static int get_config(struct dama_terminal *terminal, struct dama_config *config,
		      struct dama_error *error __always_unused)
{
	config->terminal = hop_of(terminal)->engine.settings;
	config->channel = hop_of(terminal)->input->events.config.channel;
	return 0;
}

/* It keeps no history, since hooks see each frame as it ends. */
static int get_status(struct dama_terminal *terminal, struct dama_status *status,
		      u64 since __always_unused, struct dama_frames *frames,
		      struct dama_error *error __always_unused)
{
	dama_engine_status(&hop_of(terminal)->engine, status);
	if (frames)
		frames->count = 0;
	return 0;
}

static int change(struct dama_terminal *terminal, const struct dama_words *words,
		  struct dama_error *error __always_unused)
{
	dama_words_merge(&hop_of(terminal)->change, words);
	hop_of(terminal)->has_orders = true;
	return 0;
}

static int grant(struct dama_terminal *terminal, u32 slots, u64 frame,
		 struct dama_error *error __always_unused)
{
	dama_grant(&hop_of(terminal)->engine, slots, frame);
	return 0;
}

static int reserve(struct dama_terminal *terminal, u32 slots, u32 frames,
		   struct dama_error *error __always_unused)
{
	struct dama_sim_hop *hop = hop_of(terminal);

	hop->reserve_slots = slots;
	hop->reserve_frames = frames;
	hop->reserving = true;
	hop->has_orders = true;
	return 0;
}

static int contend(struct dama_terminal *terminal, const struct dama_bid *bid,
		   struct tc_dama_contender *contender, struct dama_error *error __always_unused)
{
	*contender = dama_contend(&hop_of(terminal)->engine, bid);
	dama_sim_hop_collect(hop_of(terminal));
	return 0;
}

const struct dama_terminal_ops dama_sim_terminal_ops = {
	.name = "simulated",
	.get_config = get_config,
	.get_status = get_status,
	.change = change,
	.grant = grant,
	.reserve = reserve,
	.contend = contend,
};
