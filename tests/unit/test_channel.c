// SPDX-License-Identifier: GPL-2.0-or-later
/* Loss, bursts, corruption and jitter on the radio path. */
#include "channel/random_loss.h"
#include "unit/rig.h"

#define PACKETS 400000
#define PERCENT (DAMA_CERTAIN / 100)

struct counts {
	unsigned int lost, bursts, corrupted;
};

static struct counts cross(struct dama_channel channel, u64 seed)
{
	enum dama_outcome last = DAMA_ARRIVES;
	struct counts counts = {};
	struct dama_channel_model path;
	int i;

	dama_channel_start(&path, seed);
	for (i = 0; i < PACKETS; i++) {
		enum dama_outcome outcome = dama_channel_outcome(&path, &channel);

		counts.lost += outcome == DAMA_LOST;
		counts.bursts += outcome == DAMA_LOST && last != DAMA_LOST;
		counts.corrupted += outcome == DAMA_CORRUPTED;
		last = outcome;
	}
	return counts;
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
		cmocka_unit_test(bursts_must_be_long_enough_for_the_loss),
		cmocka_unit_test(jitter_keeps_order_unless_asked),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
