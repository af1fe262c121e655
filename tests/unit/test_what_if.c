// SPDX-License-Identifier: GPL-2.0-or-later
/* The parts of tune and predict. tests/cli/ has their results as a whole. */
#include <gsl/gsl_randist.h>
#include <math.h>

#include "predict/period.h"
#include "sim/what_if.h"
#include "tune/automaton.h"
#include "tune/goal.h"
#include "unit/rig.h"

static double scratch[DAMA_PERIOD_SCRATCH * 16384];
static struct dama_error error;

static struct dama_traffic draw(const gsl_rng *random, double rate)
{
	struct dama_traffic traffic = {};
	unsigned int band;

	for (band = 0; band < DAMA_BANDS; band++) {
		traffic.packets[band] = gsl_ran_poisson(random, rate / DAMA_BANDS);
		traffic.bytes[band] = 224ULL * traffic.packets[band];
	}
	return traffic;
}

static void play(struct dama_engine *engine, const struct dama_traffic *traffic,
		 struct dama_history *history)
{
	struct tc_dama_frame frame;
	int band;

	rig_step(engine, 1);
	for (band = 0; band < DAMA_BANDS; band++)
		rig_offer(engine, (int)traffic->packets[band], band + 1, 224);
	dama_report_frame(engine, &frame);
	dama_history_add(history, &frame);
}

/* Restored from frame records alone, it must go on as the terminal itself does. */
static void a_shadow_has_the_future_of_its_terminal(void **state)
{
	gsl_rng *random = dama_random_open(1);
	struct dama_what_if what_if = {};
	struct dama_engine engine;
	struct dama_history history;
	int frame;

	(void)state;
	rig_start(&engine, "base 0 started drop expiry 3 6 9 12");
	assert_false(dama_history_open(&history, 100, &error));
	for (frame = 0; frame < 3000; frame++) {
		struct dama_traffic traffic = draw(random, frame % 200 < 40 ? 5 : 0.5);

		if (frame % 37 == 1)
			dama_what_if_restore(&what_if, &engine.settings, &history);
		play(&engine, &traffic, &history);
		if (!frame)
			continue;
		dama_what_if_play(&what_if, &traffic);
		assert_memory_equal(&what_if.engine.tally.frame, &engine.tally.frame,
				    offsetof(struct tc_dama_frame, backlog_bytes));
		assert_int_equal(what_if.engine.tally.expired, engine.tally.expired);
		assert_int_equal(what_if.engine.waiting, engine.waiting);
	}
	assert_true(rig_stats(&engine, 4)->expired);
	dama_what_if_close(&what_if);
	dama_history_close(&history);
	gsl_rng_free(random);
	rig_stop(&engine);
}

static void add_surges(struct dama_history *history, const gsl_rng *random, int frames,
		       double period, double length)
{
	while (frames--) {
		struct tc_dama_frame frame = { .frame = history->last.frame + 1 };
		double rate = fmod((double)frame.frame, period) < length ? 1 + 30 / length : 0.13;

		frame.offered[0] = gsl_ran_poisson(random, rate);
		frame.offered_bytes[0] = 224ULL * frame.offered[0];
		dama_history_add(history, &frame);
	}
}

static void periods_are_found_and_noise_has_none(void **state)
{
	static const struct {
		double period, length, error;
		int frames;
	} rhythms[] = {
		{ 110, 30, 1.5, 1200 }, { 43.27, 1, 0.1, 1200 }, { 12, 3, 0.1, 1200 },
		{ 1500, 100, 10, 9000 },
	};
	gsl_rng *random = dama_random_open(2);
	struct dama_history history;
	size_t i;

	(void)state;
	assert_false(dama_history_open(&history, 16384, &error));
	for (i = 0; i < 100; i++) {
		add_surges(&history, random, 20, 1, 60);
		assert_float_equal(dama_period_find(&history, scratch), 0, 0);
	}
	/* Each follows the one before in the same past. */
	for (i = 0; i < ARRAY_SIZE(rhythms); i++) {
		add_surges(&history, random, rhythms[i].frames, rhythms[i].period,
			   rhythms[i].length);
		assert_float_equal(dama_period_find(&history, scratch), rhythms[i].period,
				   rhythms[i].error);
	}
	dama_history_close(&history);
	gsl_rng_free(random);
}

static void goals_are_read_as_people_write_them(void **state)
{
	struct dama_goal goal;
	const struct dama_expectation *limits = goal.figures + DAMA_FIRST_LIMIT;

	(void)state;
	assert_int_equal(dama_goal_read(&goal, DAMA_USUAL_GOAL, &error), 0);
	assert_string_equal(goal.figures[DAMA_FIGURE_AIM].metric->name, "mean_extra_slots");
	assert_int_equal(goal.count, DAMA_FIRST_LIMIT + 1);
	assert_true(limits->priority == 1 && limits->measure == DAMA_AS_PERCENT && limits->most == 1);

	assert_int_equal(dama_goal_read(&goal,
					"Least delay with between 1 and 2 slots, no p2 expiring and under 30 changes",
					&error), 0);
	assert_string_equal(goal.figures[DAMA_FIGURE_AIM].metric->name, "mean_delay");
	assert_int_equal(goal.count, DAMA_FIRST_LIMIT + 3);
	assert_true(limits[0].least == 1 && limits[0].most == 2);
	assert_true(limits[1].priority == 2 && limits[1].most == 0);
	assert_string_equal(limits[2].metric->name, "slot_changes");
}

static void the_automaton_learns_and_can_unlearn(void **state)
{
	struct dama_automaton automaton = DAMA_AUTOMATON_UNDECIDED;
	gsl_rng *random = dama_random_open(3);
	int better, round;

	(void)state;
	for (better = 0; better < 2; better++) {
		int chosen = 0;

		for (round = 0; round < 200; round++) {
			int action = dama_automaton_choose(&automaton, gsl_rng_uniform(random));

			dama_automaton_learn(&automaton, action, action == better ? 1 : 3);
			chosen += action == better;
		}
		assert_in_range(chosen, 160, 195);
	}
	gsl_rng_free(random);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_shadow_has_the_future_of_its_terminal),
		cmocka_unit_test(periods_are_found_and_noise_has_none),
		cmocka_unit_test(goals_are_read_as_people_write_them),
		cmocka_unit_test(the_automaton_learns_and_can_unlearn),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
