// SPDX-License-Identifier: GPL-2.0-or-later
/* Queues: sending, expiry, limits and times of leaving. */
#include <stdlib.h>

#include "unit/rig.h"

static u64 delivered_under_overload(const char *words)
{
	struct dama_engine engine;
	u64 sent;
	int frame;

	rig_start(&engine, words);
	for (frame = 0; frame < 60; frame++) {
		rig_step(&engine, frame > 0);
		rig_offer(&engine, 1, 1, 84);
	}
	sent = rig_stats(&engine, 1)->sent;
	rig_stop(&engine);
	return sent;
}

static void started_drop_collapses_under_overload(void **state)
{
	(void)state;
	assert_int_equal(delivered_under_overload("rule fixed started drop"), 3);
	assert_int_equal(delivered_under_overload("rule fixed started finish"), 22);
}

static void higher_priority_overtakes_a_started_packet(void **state)
{
	struct dama_engine engine;

	(void)state;
	rig_start(&engine, "rule fixed base 100");
	rig_offer(&engine, 1, 4, 250);
	rig_step(&engine, 1);
	rig_offer(&engine, 1, 1, 150);
	rig_step(&engine, 3);
	assert_int_equal(rig_stats(&engine, 1)->delay_histogram[1], 1);
	assert_int_equal(rig_stats(&engine, 4)->delay_histogram[3], 1);
	rig_stop(&engine);
}

static void expiry_0_is_never_and_long_delays_share_a_bin(void **state)
{
	struct dama_engine engine;

	(void)state;
	rig_start(&engine, "rule fixed base 1 started drop expiry1 0");
	rig_offer(&engine, 1, 1, 127);
	rig_offer(&engine, 1, 1, 873);
	rig_step(&engine, 1000);
	assert_int_equal(rig_stats(&engine, 1)->delay_histogram[126], 1);
	assert_int_equal(rig_stats(&engine, 1)->delay_histogram[127], 1);
	assert_int_equal(rig_stats(&engine, 1)->delay_max, 1000);
	assert_int_equal(rig_stats(&engine, 1)->delay_sum, 1127);
	rig_stop(&engine);
}

static void limit_drops_the_newest_of_the_lowest_priority(void **state)
{
	struct dama_engine engine;

	(void)state;
	rig_start(&engine, "limit 3");
	rig_offer(&engine, 1, 2, 10);
	rig_offer(&engine, 1, 3, 20);
	rig_offer(&engine, 1, 3, 30);
	assert_int_equal(rig_offer(&engine, 1, 3, 40), 0);
	assert_int_equal(rig_offer(&engine, 1, 4, 50), 0);
	assert_int_equal(rig_offer(&engine, 1, 1, 60), 1);
	assert_int_equal(rig_stats(&engine, 3)->queued_bytes, 20);
	assert_int_equal(rig_stats(&engine, 3)->overflowed, 2);
	assert_int_equal(rig_stats(&engine, 4)->overflowed, 1);
	rig_step(&engine, 1);
	assert_int_equal(engine.tally.offered_all, 210);
	assert_int_equal(engine.tally.offered_high, 70);
	rig_stop(&engine);
}

static void a_pushed_out_packet_takes_its_progress_with_it(void **state)
{
	struct dama_engine engine;

	(void)state;
	rig_start(&engine, "rule fixed limit 1");
	rig_offer(&engine, 1, 4, 40);
	rig_step(&engine, 1);
	rig_offer(&engine, 1, 1, 32);
	rig_step(&engine, 1);
	rig_offer(&engine, 1, 4, 40);
	rig_step(&engine, 2);
	assert_int_equal(rig_stats(&engine, 4)->delay_sum, 2);
	rig_stop(&engine);
}

static void packets_in_flight_count_for_memory_but_not_for_limit(void **state)
{
	struct dama_engine engine;

	(void)state;
	rig_start(&engine, "rule fixed base 1000 limit 4 memlimit 6Kb delay 1min");
	assert_int_equal(rig_offer(&engine, 4, 3, 100), 4);
	dama_step(&engine);
	assert_int_equal(rig_offer(&engine, 4, 3, 100), 2);
	assert_int_equal(rig_offer(&engine, 3, 1, 100), 2);
	assert_int_equal(rig_stats(&engine, 3)->over_memory, 4);
	assert_int_equal(rig_stats(&engine, 1)->over_memory, 1);
	assert_int_equal(engine.memory, 6 * RIG_PACKET_MEMORY);
	rig_stop(&engine);
}

static void a_full_memory_costs_no_packet_in_vain_and_lets_arp_by(void **state)
{
	struct dama_packet large, *arp = calloc(1, sizeof(*arp));
	struct dama_engine engine;

	(void)state;
	rig_start(&engine, "memlimit 6Kb");
	rig_offer(&engine, 4, 1, 100);
	rig_offer(&engine, 2, 4, 100);
	assert_false(dama_offer(&engine, &large, 0, 100, 3 * RIG_PACKET_MEMORY));
	assert_int_equal(rig_stats(&engine, 4)->queued, 2);
	assert_true(dama_bypass(&engine, arp, RIG_PACKET_MEMORY, 0));
	rig_stop(&engine);
}

static void assert_leaves_at(struct dama_engine *engine, u64 when)
{
	struct dama_packet *packet;

	assert_int_equal(dama_next_event(engine), when);
	assert_null(dama_take_sent(engine, when - 1));
	packet = dama_take_sent(engine, when);
	assert_non_null(packet);
	free(packet);
}

static void packets_leave_after_air_time_and_delay(void **state)
{
	struct dama_engine engine;

	(void)state;
	rig_start(&engine, "rule fixed frame 1s base 150 overhead 20 burst-rate 8Kbit delay 250ms");
	assert_int_equal(dama_next_event(&engine), DAMA_NEVER);
	rig_offer(&engine, 2, 1, 80);
	dama_step(&engine);
	assert_leaves_at(&engine, 1350 * NSEC_PER_MSEC);
	dama_step(&engine);
	assert_leaves_at(&engine, 2300 * NSEC_PER_MSEC);
	assert_int_equal(dama_next_event(&engine), DAMA_NEVER);
	rig_stop(&engine);
}

static void air_time_is_exact_at_100_gbit(void **state)
{
	struct dama_engine engine;

	(void)state;
	rig_start(&engine, "rule fixed frame 60s base 750000000000 burst-rate 100Gbit");
	rig_offer(&engine, 2, 1, 4000000001U);
	dama_step(&engine);
	assert_leaves_at(&engine, 60320000000);
	assert_leaves_at(&engine, 60640000000);
	rig_stop(&engine);
}

static void an_outage_stops_sending_but_not_expiry(void **state)
{
	struct dama_engine engine;

	(void)state;
	rig_start(&engine, "rule fixed outage on");
	rig_offer(&engine, 1, 1, 0);
	rig_offer(&engine, 1, 2, 30);
	rig_step(&engine, 7);
	assert_int_equal(rig_stats(&engine, 1)->expired, 1);
	assert_int_equal(engine.capacity_bytes, 0);
	rig_change(&engine, "outage off");
	rig_step(&engine, 1);
	assert_int_equal(rig_stats(&engine, 2)->delay_sum, 8);
	rig_stop(&engine);
}

static int bypass(struct dama_engine *engine, int count, u64 now)
{
	int passed = 0;

	while (count--) {
		struct dama_packet *packet = calloc(1, sizeof(*packet));

		if (dama_bypass(engine, packet, RIG_PACKET_MEMORY, now))
			passed++;
		else
			free(packet);
	}
	return passed;
}

static void bypass_is_bounded_in_rate_and_behind_a_stalled_device(void **state)
{
	struct dama_engine engine;

	(void)state;
	rig_start(&engine, "bypass-limit 5");
	assert_int_equal(bypass(&engine, 9, 0), 5);
	assert_int_equal(bypass(&engine, 9, 5 * NSEC_PER_SEC), 0);
	rig_collect(&engine);
	assert_int_equal(bypass(&engine, 9, 5 * NSEC_PER_SEC), 5);
	rig_collect(&engine);
	assert_int_equal(bypass(&engine, 9, 6 * NSEC_PER_SEC - 1), 0);
	rig_change(&engine, "bypass off");
	assert_int_equal(bypass(&engine, 9, 9 * NSEC_PER_SEC), 0);
	assert_int_equal(engine.offered.all, 0);
	rig_stop(&engine);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(started_drop_collapses_under_overload),
		cmocka_unit_test(higher_priority_overtakes_a_started_packet),
		cmocka_unit_test(expiry_0_is_never_and_long_delays_share_a_bin),
		cmocka_unit_test(limit_drops_the_newest_of_the_lowest_priority),
		cmocka_unit_test(a_pushed_out_packet_takes_its_progress_with_it),
		cmocka_unit_test(packets_in_flight_count_for_memory_but_not_for_limit),
		cmocka_unit_test(a_full_memory_costs_no_packet_in_vain_and_lets_arp_by),
		cmocka_unit_test(packets_leave_after_air_time_and_delay),
		cmocka_unit_test(air_time_is_exact_at_100_gbit),
		cmocka_unit_test(an_outage_stops_sending_but_not_expiry),
		cmocka_unit_test(bypass_is_bounded_in_rate_and_behind_a_stalled_device),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
