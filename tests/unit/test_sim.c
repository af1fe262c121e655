// SPDX-License-Identifier: GPL-2.0-or-later
/* The simulator's short cuts give what the long way does. */
#include <stdlib.h>

#include "sim/host.h"
#include "unit/rig.h"

static struct dama_error error;

static void load(struct dama_scenario *scenario, const char *text)
{
	assert_false(dama_scenario_init(scenario, &rig_context, &error));
	if (dama_scenario_load_text(scenario, "test", text, &error) ||
	    dama_scenario_check(scenario, &error))
		fail_msg("%s", error.text);
}

struct counter {
	struct dama_hook hook;
	u64 frames;
};

static int count_frame(struct dama_hook *hook, struct dama_run *run __always_unused,
		       u32 hop __always_unused, const struct tc_dama_frame *frame,
		       struct dama_error *cause __always_unused)
{
	assert_int_equal(frame->frame, ((struct counter *)hook)->frames++);
	return 0;
}

static void skipping_silences_changes_nothing(void **state)
{
	struct dama_scenario scenario;
	char text[256];
	u64 rule, seed;

	(void)state;
	for (rule = 0; rule <= TC_DAMA_RULE_MAX; rule++) {
		snprintf(text, sizeof(text),
			 "[scenario]\nframes = 60000\n[terminal]\nrule = %s\nloss = 5%%\n"
			 "[traffic]\nrate = 0.0002\nburst = 30\npriority = 1-4\n"
			 "[outage]\nmean-gap = 15000\nmean-length = 3000\n",
			 dama_value_name(DAMA_UNIT_RULE, rule));
		load(&scenario, text);
		for (seed = 1; seed <= 4; seed++) {
			struct counter counter = { .hook.frame = count_frame };
			struct dama_run skipped = { .host = &dama_sim_host };
			struct dama_run stepped = { .host = &dama_sim_host, .hooks = &counter.hook };

			assert_false(dama_run_scenario(&skipped, &scenario, seed, &error));
			assert_false(dama_run_scenario(&stepped, &scenario, seed, &error));
			assert_int_equal(counter.frames, 60000);
			assert_true(stepped.totals->status.bands[0].offered > 0);
			assert_memory_equal(skipped.totals, stepped.totals, sizeof(*skipped.totals));
			dama_run_close(&skipped);
			dama_run_close(&stepped);
		}
		dama_scenario_free(&scenario);
	}
}

static void a_source_is_the_same_alone_and_among_others(void **state)
{
	struct dama_scenario one, two;
	struct dama_arrivals alone, mixed;
	double last = 0;
	int i;

	(void)state;
	load(&one, "[traffic a]\nrate = 1.5\n");
	load(&two, "[traffic b]\nrate = 2\npriority = 2\n[traffic a]\nrate = 1.5\n");
	assert_false(dama_arrivals_open(&alone, &(struct dama_role) { &one, 0, 0, 9 }, &error));
	assert_false(dama_arrivals_open(&mixed, &(struct dama_role) { &two, 0, 0, 9 }, &error));
	for (i = 0; i < 5000; i++, dama_arrivals_pop(&mixed)) {
		const struct dama_arrival *arrival = dama_arrivals_peek(&mixed);

		assert_true(arrival->at >= last);
		last = arrival->at;
		if (arrival->priority == 1) {
			assert_true(arrival->at == dama_arrivals_peek(&alone)->at);
			dama_arrivals_pop(&alone);
		}
	}
	assert_in_range(dama_arrival_frame(dama_arrivals_peek(&alone)), 1350, 1510);
	dama_arrivals_close(&alone);
	dama_arrivals_close(&mixed);
	dama_scenario_free(&one);
	dama_scenario_free(&two);
}

static void passing_events_restore_what_lasts(void **state)
{
	static const u32 expected[][3] = {
		/* frame, span, EF's priority */
		{ 10, 30, 4 }, { 15, 40, 4 }, { 20, 50, 4 }, { 25, 50, 1 }, { 30, 40, 1 },
	};
	struct dama_scenario scenario;
	struct dama_events events;
	struct dama_change change;
	size_t i;

	(void)state;
	load(&scenario, "[event a]\nat = 10\nfor = 15\nspan = 30\ndscp = ef:4\n"
			"[event b]\nat = 15\nspan = 40\n[event c]\nat = 20\nfor = 10\nspan = 50\n");
	assert_false(dama_events_open(&events, &(struct dama_role) { &scenario, 0, 0, 1 }, &error));
	for (i = 0; i < ARRAY_SIZE(expected); i++) {
		assert_false(dama_events_next(&events, &change, &error));
		assert_int_equal(change.frame, expected[i][0]);
		assert_int_equal(change.words.values.terminal.span, expected[i][1]);
		assert_int_equal(events.config.terminal.dscp[46], expected[i][2]);
	}
	assert_int_equal(events.next_frame, U64_MAX);
	dama_events_close(&events);
	dama_scenario_free(&scenario);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(skipping_silences_changes_nothing),
		cmocka_unit_test(a_source_is_the_same_alone_and_among_others),
		cmocka_unit_test(passing_events_restore_what_lasts),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
