// SPDX-License-Identifier: GPL-2.0-or-later
#include <stdlib.h>

#include "channel/random_loss.h"

static bool is_bursty(const struct dama_channel *channel)
{
	return channel->loss_burst > DAMA_UNITY && channel->loss && channel->loss < DAMA_CERTAIN;
}

int dama_channel_check(const struct dama_channel *channel, struct dama_error *error)
{
	u64 kept = DAMA_CERTAIN - channel->loss, least;

	if (!is_bursty(channel))
		return 0;
	/* At least one packet arrives between two bursts. */
	least = ((u64)channel->loss * DAMA_UNITY + kept - 1) / kept;
	if (channel->loss_burst >= least)
		return 0;
	return dama_fail(error,
			 "loss %s cannot come in bursts as short as loss-burst %s; give loss-burst %s or more, or 1 for independent loss",
			 dama_format_value(DAMA_UNIT_PERCENT, channel->loss).text,
			 dama_format_value(DAMA_UNIT_RATIO, channel->loss_burst).text,
			 dama_format_value(DAMA_UNIT_RATIO, least).text);
}

bool dama_channel_bursts(const struct dama_channel *channel, struct dama_bursts *bursts)
{
	if (!is_bursty(channel))
		return false;
	bursts->end = (double)DAMA_UNITY / channel->loss_burst;
	bursts->begin = min(bursts->end * channel->loss / (DAMA_CERTAIN - channel->loss), 1.0);
	return true;
}

/* Scrambled, since neighbouring seeds would give erand48() related streams. */
static void seed_stream(unsigned short *state, u64 seed)
{
	int round;

	for (round = 0; round < 3; round++) {
		seed = (seed + 1) * 0x9e3779b97f4a7c15ULL;
		seed ^= seed >> 29;
	}
	memcpy(state, &seed, 3 * sizeof(*state));
}

void dama_path_start(struct dama_path *path, u64 seed)
{
	*path = (struct dama_path){};
	seed_stream(path->chance, seed);
	seed_stream(path->wobble, ~seed);
}

static bool happens(struct dama_path *path, u32 parts)
{
	return parts && erand48(path->chance) * DAMA_CERTAIN < parts;
}

static bool loses(struct dama_path *path, const struct dama_channel *channel)
{
	struct dama_bursts bursts;

	if (!dama_channel_bursts(channel, &bursts)) {
		path->in_burst = false;
		return happens(path, channel->loss);
	}
	if (erand48(path->chance) < (path->in_burst ? bursts.end : bursts.begin))
		path->in_burst = !path->in_burst;
	return path->in_burst;
}

enum dama_outcome dama_path_cross(struct dama_path *path, const struct dama_channel *channel)
{
	if (loses(path, channel))
		return DAMA_LOST;
	return happens(path, channel->corrupt) ? DAMA_CORRUPTED : DAMA_ARRIVES;
}

u64 dama_path_arrival(struct dama_path *path, const struct dama_channel *channel, u64 now,
		      u64 delay)
{
	u64 arrival;

	if (channel->jitter)
		delay += (u64)(erand48(path->wobble) * 2 * (double)channel->jitter);
	arrival = now + delay - min(delay, channel->jitter);
	if (!channel->reorder)
		arrival = max(arrival, path->last_arrival);
	path->last_arrival = arrival;
	return arrival;
}

void dama_path_corrupt(struct dama_path *path, u8 *data, u32 length)
{
	u64 bit = (u64)(erand48(path->wobble) * 8 * length);

	if (length)
		data[bit / 8] ^= 1 << bit % 8;
}
