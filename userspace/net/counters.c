// SPDX-License-Identifier: GPL-2.0-or-later
#include "net/counters.h"

void dama_net_counts_add(struct dama_net_counts *total, const struct dama_net_counts *counts)
{
	total->requests += counts->requests;
	total->waits += counts->waits;
	total->wait_frames += counts->wait_frames;
	total->longest_wait = max(total->longest_wait, counts->longest_wait);
	total->waiting_frames += counts->waiting_frames;
	total->denials += counts->denials;
	total->withdrawals += counts->withdrawals;
	total->preemptions += counts->preemptions;
	total->messages += counts->messages;
	total->messages_lost += counts->messages_lost;
	total->retries += counts->retries;
	total->contentions += counts->contentions;
	total->collisions += counts->collisions;
	total->random_bytes += counts->random_bytes;
}
