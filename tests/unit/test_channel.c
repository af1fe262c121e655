// SPDX-License-Identifier: GPL-2.0-or-later
/* Loss, bursts, corruption and jitter on the radio path. */
#include <math.h>

#include "channel/random_loss.h"
#include "unit/rig.h"

#define PACKETS 400000
#define PERCENT (DAMA_CERTAIN / 100)

struct counts {
	unsigned int lost, bursts, corrupted;
};

static struct counts cross_with(struct dama_channel channel, u64 seed, u32 bytes)
{
	enum dama_outcome last = DAMA_ARRIVES;
	struct counts counts = {};
	struct dama_channel_model path;
	int i;

	dama_channel_start(&path, seed);
	for (i = 0; i < PACKETS; i++) {
		enum dama_outcome outcome = dama_channel_outcome(&path, &channel, bytes);

		counts.lost += outcome == DAMA_LOST;
		counts.bursts += outcome == DAMA_LOST && last != DAMA_LOST;
		counts.corrupted += outcome == DAMA_CORRUPTED;
		last = outcome;
	}
	return counts;
}

static struct counts cross(struct dama_channel channel, u64 seed)
{
	return cross_with(channel, seed, 100);
}

/* 1 - (1 - 1e-5)^bits is 0.797% for 100 bytes, and 11.31% for 1500. The bounds are four deviations. */
static void bit_errors_lose_more_of_the_long_packets(void **state)
{
	struct dama_channel channel = { .ber = DAMA_TRILLION / 100000 };

	(void)state;
	assert_in_range(cross_with(channel, 1, 100).lost, 3187 - 225, 3187 + 225);
	assert_in_range(cross_with(channel, 1, 1500).lost, 45232 - 800, 45232 + 800);
	channel.loss = 50 * PERCENT;
	assert_in_range(cross_with(channel, 1, 1500).lost, 222616 - 1260, 222616 + 1260);
}

/* Counts the delays of 5000 with a jitter of 1000 that are at most @bound. */
static unsigned int count_up_to(enum dama_jitter_distribution distribution, u64 bound)
{
	struct dama_channel channel = { .jitter = 1000, .jitter_distribution = distribution, .reorder = 1 };
	struct dama_channel_model path;
	unsigned int count = 0, i;

	dama_channel_start(&path, 1);
	for (i = 0; i < PACKETS; i++)
		count += dama_channel_arrival(&path, &channel, 0, 5000) <= bound;
	return count;
}

/* The Pareto shares are 1 - (1.5 + 0.866 d)^-3, at d deviations from the mean. */
static void jitter_has_its_distribution(void **state)
{
	static const struct { enum dama_jitter_distribution distribution; u64 bound; double share; } points[] = {
		{ DAMA_JITTER_UNIFORM, 3999, 0 }, { DAMA_JITTER_UNIFORM, 4500, 0.25 }, { DAMA_JITTER_UNIFORM, 6000, 1 },
		{ DAMA_JITTER_NORMAL, 999, 0 }, { DAMA_JITTER_NORMAL, 4000, 0.1587 }, { DAMA_JITTER_NORMAL, 7000, 0.9772 },
		{ DAMA_JITTER_NORMAL, 9000, 1 }, { DAMA_JITTER_PARETO, 4420, 0 }, { DAMA_JITTER_PARETO, 5000, 0.7037 },
		{ DAMA_JITTER_PARETO, 8000, 0.9855 }, { DAMA_JITTER_PARETO, 9000, 1 },
	};
	size_t i;

	(void)state;
	for (i = 0; i < ARRAY_SIZE(points); i++) {
		double share = points[i].share, slack = 4 * sqrt(share * (1 - share) * PACKETS);

		assert_in_range(count_up_to(points[i].distribution, points[i].bound),
				share * PACKETS - slack, share * PACKETS + slack);
	}
}

static void loss_and_bursts_have_their_means(void **state)
{
	struct dama_channel bursty = { .loss = 5 * PERCENT, .loss_burst = 3000 };
	struct dama_channel plain = { .loss = 50 * PERCENT, .corrupt = 10 * PERCENT };
	struct counts counts = cross(bursty, 1);

	(void)state;
	assert_in_range(counts.lost, 19000, 21000);
	assert_in_range(100 * counts.lost / counts.bursts, 290, 310);
	assert_int_equal(cross(bursty, 1).lost, counts.lost);
	assert_int_not_equal(cross(bursty, 2).lost, counts.lost);

	counts = cross(plain, 1);
	assert_in_range(counts.lost, 198500, 201500);
	assert_in_range(100 * counts.lost / counts.bursts, 197, 203);
	assert_in_range(counts.corrupted, 19400, 20600);

	bursty.loss = DAMA_CERTAIN;
	assert_int_equal(cross(bursty, 1).lost, PACKETS);
}

static void bursts_must_be_long_enough_for_the_loss(void **state)
{
	struct dama_channel channel = { .loss = 75 * PERCENT, .loss_burst = 3000 };
	struct dama_error error;

	(void)state;
	assert_int_equal(dama_channel_check(&channel, &error), 0);
	assert_in_range(cross(channel, 1).lost, 299000, 301000);
	channel.loss_burst = 2999;
	assert_int_equal(dama_channel_check(&channel, &error), -1);
	assert_non_null(strstr(error.text, "loss-burst 3 or more"));
}

static void jitter_keeps_order_unless_asked(void **state)
{
	struct dama_channel channel = { .jitter = 100 };
	struct dama_channel_model path;
	u64 now;

	(void)state;
	for (channel.reorder = 0; channel.reorder <= 1; channel.reorder++) {
		u64 last = 0, overtaken = 0;

		dama_channel_start(&path, 1);
		for (now = 0; now < 100000; now += 10) {
			u64 arrival = dama_channel_arrival(&path, &channel, now, 40);

			assert_in_range(arrival, now, now + 140);
			overtaken += arrival < last;
			last = arrival;
		}
		assert_int_equal(overtaken > 0, channel.reorder);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(loss_and_bursts_have_their_means),
		cmocka_unit_test(bit_errors_lose_more_of_the_long_packets),
		cmocka_unit_test(jitter_has_its_distribution),
		cmocka_unit_test(bursts_must_be_long_enough_for_the_loss),
		cmocka_unit_test(jitter_keeps_order_unless_asked),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
