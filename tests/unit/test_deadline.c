// SPDX-License-Identifier: GPL-2.0-or-later
/* What rule deadline does in single cases. tests/cli/rules.sh has its averages. */
#include "unit/rig.h"

static void offer_each_frame(struct dama_engine *engine, int frames, int count, int priority,
			     u32 bytes)
{
	while (frames--) {
		rig_offer(engine, count, priority, bytes);
		rig_step(engine, 1);
	}
}

static void asks_for_nothing_when_the_data_is_in_time(void **state)
{
	struct dama_engine engine;

	(void)state;
	rig_start(&engine, "rule deadline started drop");
	rig_step(&engine, 20);
	rig_offer(&engine, 4, 4, 224);
	rig_step(&engine, 200);
	assert_int_equal(rig_stats(&engine, 4)->sent, 4);
	assert_int_equal(engine.slots.grants, 0);
	rig_stop(&engine);
}

/* Two messages are too few for the proposed rule, which lets the second expire. */
static void saves_a_packet_and_gives_the_slot_back(void **state)
{
	struct dama_engine engine;

	(void)state;
	rig_start(&engine, "rule deadline started drop");
	rig_step(&engine, 20);
	rig_offer(&engine, 2, 1, 210);
	rig_step(&engine, 3);
	assert_int_equal(engine.slots.held, 0);
	rig_step(&engine, 1);
	assert_int_equal(engine.slots.held, 1);
	rig_step(&engine, 10);
	assert_int_equal(rig_stats(&engine, 1)->sent, 2);
	assert_int_equal(engine.slots.held, 0);

	rig_change(&engine, "rule proposed");
	rig_step(&engine, 100);
	rig_offer(&engine, 2, 1, 210);
	rig_step(&engine, 10);
	assert_int_equal(rig_stats(&engine, 1)->expired, 1);
	rig_stop(&engine);
}

static void ramps_up_for_a_burst_and_down_again(void **state)
{
	struct dama_engine engine;

	(void)state;
	rig_start(&engine, "rule deadline started drop");
	rig_step(&engine, 20);
	rig_offer(&engine, 200, 3, 224);
	rig_step(&engine, 70);
	assert_int_equal(rig_stats(&engine, 3)->sent, 200);
	assert_int_equal(engine.slots.held, 0);
	rig_stop(&engine);
}

static void saves_a_low_priority_that_is_being_starved(void **state)
{
	struct dama_engine engine;
	int frame;

	(void)state;
	rig_start(&engine, "rule deadline started drop expiry4 200");
	for (frame = 0; frame < 1000; frame++) {
		rig_offer(&engine, 1, 4, 100);
		offer_each_frame(&engine, 1, 1, 1, 200);
	}
	assert_int_equal(rig_stats(&engine, 1)->expired + rig_stats(&engine, 4)->expired, 0);
	assert_in_range(engine.slot_frames, 1000, 1300);
	rig_stop(&engine);
}

static void data_that_never_expires_still_earns_slots(void **state)
{
	struct dama_engine engine;

	(void)state;
	rig_start(&engine, "rule deadline expiry 0 0 0 0");
	offer_each_frame(&engine, 500, 3, 3, 224);
	assert_in_range(rig_stats(&engine, 3)->delay_max, 1, 87);
	rig_step(&engine, 200);
	assert_int_equal(engine.waiting + engine.slots.held, 0);
	rig_stop(&engine);
}

static void without_a_permanent_slot_nothing_is_stranded(void **state)
{
	static const char *const links[] = {
		"rule deadline base 0",
		"rule deadline base 0 expiry 0 0 0 0",
		"rule deadline base 0 grant-delay 7 window 3 span 3",
	};
	struct dama_engine engine;
	size_t i;

	(void)state;
	for (i = 0; i < ARRAY_SIZE(links); i++) {
		rig_start(&engine, links[i]);
		rig_offer(&engine, 1, 4, 5000);
		rig_step(&engine, 200);
		assert_int_equal(rig_stats(&engine, 4)->sent, 1);
		assert_int_equal(engine.slots.held, 0);
		rig_stop(&engine);
	}
}

static void an_outage_does_not_run_up_the_slots(void **state)
{
	struct dama_engine engine;

	(void)state;
	rig_start(&engine, "rule deadline outage on expiry1 0");
	offer_each_frame(&engine, 300, 2, 1, 224);
	assert_in_range(engine.slots.held, 2, 3);
	rig_step(&engine, 50);
	assert_int_equal(engine.slots.held, 0);
	rig_change(&engine, "outage off");
	rig_step(&engine, 200);
	assert_int_equal(rig_stats(&engine, 1)->sent, 600);
	rig_stop(&engine);
}

static void follows_the_load_when_no_grant_can_be_in_time(void **state)
{
	struct dama_engine ours, published;
	int frame;

	(void)state;
	rig_start(&ours, "rule deadline grant-delay 7");
	rig_start(&published, "rule proposed grant-delay 7");
	for (frame = 0; frame < 400; frame++) {
		offer_each_frame(&ours, 1, frame * frame % 7, 1, 224);
		offer_each_frame(&published, 1, frame * frame % 7, 1, 224);
		assert_int_equal(ours.slots.held, published.slots.held);
	}
	assert_true(ours.slots.held);
	rig_stop(&ours);
	rig_stop(&published);
}

/* Six slots take 60 frames to get, and a surge lasts 30. */
static void follows_the_load_when_surges_outrun_the_grants(void **state)
{
	static const char *const rules[] = { "rule proposed", "rule deadline" };
	u64 expired[2], slot_frames[2];
	struct dama_engine engine;
	int rule, surge;

	(void)state;
	for (rule = 0; rule < 2; rule++) {
		rig_start(&engine, "grant-delay 10 expiry1 30 started drop");
		rig_change(&engine, rules[rule]);
		for (surge = 0; surge < 8; surge++) {
			rig_step(&engine, 80);
			offer_each_frame(&engine, 30, 6, 1, 224);
		}
		expired[rule] = rig_stats(&engine, 1)->expired;
		slot_frames[rule] = engine.slot_frames;
		rig_stop(&engine);
	}
	assert_true(expired[1] <= expired[0] || slot_frames[1] <= slot_frames[0]);
}

static void a_lone_burst_of_any_size_keeps_the_slots_coming(void **state)
{
	struct dama_engine engine;

	(void)state;
	rig_start(&engine, "rule deadline started drop");
	rig_step(&engine, 100);
	rig_offer(&engine, 500, 3, 224);
	rig_step(&engine, 40);
	assert_int_equal(engine.slots.held, 13);
	rig_stop(&engine);
}

/* Were a product to wrap, a flood would look like room to spare, or the reverse. */
static void the_largest_settings_do_not_overflow(void **state)
{
	struct dama_engine engine;

	(void)state;
	rig_start(&engine, "rule deadline base 1000000000000 slot 1000000000000 max-slots 1024 slots 1024 window 65535 span 65535 expiry 65535 0 65535 0 grant-delay 43000");
	rig_offer(&engine, 100, 1, U32_MAX);
	rig_offer(&engine, 100, 4, U32_MAX);
	rig_step(&engine, 1);
	assert_int_equal(dama_wish(&engine), -1);
	rig_stop(&engine);

	rig_start(&engine, "rule deadline base 1 slot 1 window 65535 expiry1 65535 grant-delay 43000");
	rig_offer(&engine, 10000, 1, U32_MAX);
	rig_step(&engine, 1);
	assert_int_equal(engine.slots.target, 1);
	rig_stop(&engine);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(asks_for_nothing_when_the_data_is_in_time),
		cmocka_unit_test(saves_a_packet_and_gives_the_slot_back),
		cmocka_unit_test(ramps_up_for_a_burst_and_down_again),
		cmocka_unit_test(saves_a_low_priority_that_is_being_starved),
		cmocka_unit_test(data_that_never_expires_still_earns_slots),
		cmocka_unit_test(without_a_permanent_slot_nothing_is_stranded),
		cmocka_unit_test(an_outage_does_not_run_up_the_slots),
		cmocka_unit_test(follows_the_load_when_no_grant_can_be_in_time),
		cmocka_unit_test(follows_the_load_when_surges_outrun_the_grants),
		cmocka_unit_test(a_lone_burst_of_any_size_keeps_the_slots_coming),
		cmocka_unit_test(the_largest_settings_do_not_overflow),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
