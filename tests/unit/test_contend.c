// SPDX-License-Identifier: GPL-2.0-or-later
/* The engine's part in random access. */
#include "unit/rig.h"

static struct tc_dama_contender bid(struct dama_engine *engine, u32 priority, u32 bytes,
				    u32 outcome)
{
	return dama_contend(engine, &(struct dama_bid) { priority, bytes, outcome });
}

static void only_what_the_slots_left_behind_contends(void **state)
{
	struct dama_engine engine;

	(void)state;
	rig_start(&engine, "rule fixed controller on");
	rig_offer(&engine, 1, 2, 224);
	rig_offer(&engine, 1, 3, 40);
	assert_int_equal(bid(&engine, 4, 999, TC_DAMA_CONTEND_WON).priority, 0);
	rig_step(&engine, 1);
	assert_int_equal(bid(&engine, 1, 999, TC_DAMA_CONTEND_WON).priority, 0);
	assert_int_equal(bid(&engine, 2, 191, TC_DAMA_CONTEND_WON).priority, 0);
	assert_int_equal(bid(&engine, 3, 191, TC_DAMA_CONTEND_ASK).priority, 3);
	assert_int_equal(bid(&engine, 3, 192, TC_DAMA_CONTEND_ASK).bytes, 192);
	assert_int_equal(engine.waiting, 2);
	rig_stop(&engine);
}

static void a_winner_is_sent_and_a_loser_dropped(void **state)
{
	struct dama_engine engine;

	(void)state;
	rig_start(&engine, "rule fixed controller on");
	rig_offer(&engine, 3, 1, 224);
	rig_step(&engine, 2);
	assert_int_equal(bid(&engine, 1, 224, TC_DAMA_CONTEND_WON).bytes, 160);
	assert_int_equal(rig_stats(&engine, 1)->delay_histogram[1], 1);
	assert_int_equal(engine.tally.sent_bytes, 32);
	assert_int_equal(bid(&engine, 1, 224, TC_DAMA_CONTEND_LOST).bytes, 224);
	assert_int_equal(rig_stats(&engine, 1)->collided, 1);
	assert_int_equal(rig_stats(&engine, 1)->queued, 1);
	assert_int_equal(engine.tally.dropped, 1);
	rig_stop(&engine);
}

static void nothing_contends_in_an_outage(void **state)
{
	struct dama_engine engine;

	(void)state;
	rig_start(&engine, "rule fixed controller on");
	rig_offer(&engine, 1, 1, 224);
	rig_step(&engine, 1);
	rig_change(&engine, "outage on");
	assert_int_equal(bid(&engine, 1, 224, TC_DAMA_CONTEND_ASK).priority, 1);
	rig_step(&engine, 1);
	assert_int_equal(bid(&engine, 1, 224, TC_DAMA_CONTEND_ASK).priority, 0);
	rig_stop(&engine);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(only_what_the_slots_left_behind_contends),
		cmocka_unit_test(a_winner_is_sent_and_a_loser_dropped),
		cmocka_unit_test(nothing_contends_in_an_outage),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
