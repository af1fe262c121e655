// SPDX-License-Identifier: GPL-2.0-or-later
#include <stdlib.h>

#include "net/random_access.h"

#define MOST_DOUBLINGS 10

/* The message at the head of one queue, and how often it has collided. */
struct head {
	u64 frame, sent_before;
	u32 collisions;
};

struct dama_bidder {
	u64 silent_until;
	struct head heads[DAMA_BANDS];
};

struct dama_try {
	struct head *head;
	u32 terminal, slot;
};

bool dama_random_access_open(struct dama_random_access *access,
			     const struct dama_net_config *config)
{
	*access = (struct dama_random_access) {
		.config = config,
		.bidders = calloc(config->count, sizeof(*access->bidders)),
		.tries = calloc(config->count, sizeof(*access->tries)),
		.random = dama_random_open(config->seed),
	};
	return access->bidders && access->tries && access->random;
}

void dama_random_access_close(struct dama_random_access *access)
{
	free(access->bidders);
	free(access->tries);
	gsl_rng_free(access->random);
}

void dama_random_access_reset(struct dama_random_access *access)
{
	memset(access->bidders, 0, access->config->count * sizeof(*access->bidders));
}

static struct tc_dama_contender bid(const struct dama_net_config *config, u32 terminal, u32 outcome)
{
	const struct dama_net_settings *settings = &config->settings;
	struct dama_bid offer = { settings->random_priority, settings->random_size, outcome };
	struct dama_terminal *bidder = config->terminals[terminal];
	struct tc_dama_contender contender;
	struct dama_error ignored;

	if (!bidder || bidder->ops->contend(bidder, &offer, &contender, &ignored))
		return (struct tc_dama_contender){};
	return contender;
}

/* Returns the state of the message that the terminal would send, or NULL if it has none. */
static struct head *find_contender(struct dama_random_access *access, u32 terminal)
{
	struct tc_dama_contender contender = bid(access->config, terminal, TC_DAMA_CONTEND_ASK);
	struct head *head;

	if (!contender.priority)
		return NULL;
	head = &access->bidders[terminal].heads[contender.priority - 1];
	if (head->frame != contender.frame || head->sent_before != contender.sent_before)
		*head = (struct head) { contender.frame, contender.sent_before, 0 };
	return head;
}

static void collide(struct dama_random_access *access, const struct dama_try *try, u64 now)
{
	const struct dama_net_config *config = access->config;
	u64 window = (u64)config->settings.random_backoff <<
		     min(try->head->collisions, (u32)MOST_DOUBLINGS);

	config->counters->terminals[try->terminal].collisions++;
	if (try->head->collisions++ < config->settings.random_retries) {
		access->bidders[try->terminal].silent_until =
			now + 1 + gsl_rng_uniform_int(access->random, window);
	} else {
		bid(config, try->terminal, TC_DAMA_CONTEND_LOST);
		try->head->collisions = 0;
	}
}

void dama_random_access_step(struct dama_random_access *access, u64 now)
{
	const struct dama_net_config *config = access->config;
	struct dama_try *end = access->tries, *try;
	u32 terminal;

	for (terminal = 0; terminal < config->count; terminal++) {
		if (!config->views[terminal].backlog ||
		    now < access->bidders[terminal].silent_until)
			continue;
		end->head = find_contender(access, terminal);
		if (!end->head)
			continue;
		end->terminal = terminal;
		end->slot = gsl_rng_uniform_int(access->random, config->settings.random_slots);
		access->slot_tries[end++->slot]++;
	}
	for (try = access->tries; try < end; try++) {
		struct dama_net_counts *counts = &config->counters->terminals[try->terminal];

		counts->contentions++;
		if (access->slot_tries[try->slot] == 1)
			counts->random_bytes += bid(config, try->terminal,
						    TC_DAMA_CONTEND_WON).bytes;
		else
			collide(access, try, now);
	}
	for (try = access->tries; try < end; try++)
		access->slot_tries[try->slot] = 0;
}
