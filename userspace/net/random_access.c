// SPDX-License-Identifier: GPL-2.0-or-later
#include <stdlib.h>

#include "net/random_access.h"

#define MOST_DOUBLINGS 10

/* The message at the head of one queue, and how often it has collided. */
struct record {
	u64 frame, sent_before;
	u32 collisions;
};

struct dama_bidder {
	u64 silent_until;
	struct record records[DAMA_BANDS];
};

struct dama_try {
	struct record *record;
	u32 terminal, slot;
};

bool dama_access_open(struct dama_access *access, const struct dama_net_host *host)
{
	*access = (struct dama_access) {
		.host = host,
		.bidders = calloc(host->count, sizeof(*access->bidders)),
		.tries = calloc(host->count, sizeof(*access->tries)),
		.random = gsl_rng_alloc(gsl_rng_taus2),
	};
	gsl_rng_set(access->random, (u32)(host->seed >> 32));
	return access->bidders && access->tries;
}

void dama_access_close(struct dama_access *access)
{
	free(access->bidders);
	free(access->tries);
	gsl_rng_free(access->random);
}

void dama_access_reset(struct dama_access *access)
{
	memset(access->bidders, 0, access->host->count * sizeof(*access->bidders));
}

static struct tc_dama_contender bid(const struct dama_net_host *host, u32 terminal, u32 outcome)
{
	struct dama_bid offer = { host->settings.random_priority, host->settings.random_size, outcome };

	return host->ops->contend(host->context, terminal, &offer);
}

/* The record of the terminal's contender, or NULL if it has none. */
static struct record *find_contender(struct dama_access *access, u32 terminal)
{
	struct tc_dama_contender contender = bid(access->host, terminal, TC_DAMA_CONTEND_ASK);
	struct record *record;

	if (!contender.priority)
		return NULL;
	record = &access->bidders[terminal].records[contender.priority - 1];
	if (record->frame != contender.frame || record->sent_before != contender.sent_before)
		*record = (struct record) { contender.frame, contender.sent_before, 0 };
	return record;
}

static void collide(struct dama_access *access, const struct dama_try *try, u64 now)
{
	const struct dama_net_host *host = access->host;
	u64 window = (u64)host->settings.random_backoff <<
		     min(try->record->collisions, (u32)MOST_DOUBLINGS);

	host->tally->terminals[try->terminal].collisions++;
	if (try->record->collisions++ < host->settings.random_retries) {
		access->bidders[try->terminal].silent_until =
			now + 1 + gsl_rng_uniform_int(access->random, window);
	} else {
		bid(host, try->terminal, TC_DAMA_CONTEND_LOST);
		try->record->collisions = 0;
	}
}

void dama_access_step(struct dama_access *access, u64 now)
{
	const struct dama_net_host *host = access->host;
	struct dama_try *end = access->tries, *try;
	u32 terminal;

	for (terminal = 0; terminal < host->count; terminal++) {
		if (!host->views[terminal].backlog || now < access->bidders[terminal].silent_until)
			continue;
		end->record = find_contender(access, terminal);
		if (!end->record)
			continue;
		end->terminal = terminal;
		end->slot = gsl_rng_uniform_int(access->random, host->settings.random_slots);
		access->crowds[end++->slot]++;
	}
	for (try = access->tries; try < end; try++) {
		struct dama_net_counts *counts = &host->tally->terminals[try->terminal];

		counts->contentions++;
		if (access->crowds[try->slot] == 1)
			counts->random_bytes += bid(host, try->terminal, TC_DAMA_CONTEND_WON).bytes;
		else
			collide(access, try, now);
	}
	for (try = access->tries; try < end; try++)
		access->crowds[try->slot] = 0;
}
