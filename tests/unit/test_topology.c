// SPDX-License-Identifier: GPL-2.0-or-later
/* The runner on simulated topologies that no scenario file describes: chains, and several media. */
#include <math.h>

#include "sim/host.h"
#include "unit/rig.h"

#define MSEC NSEC_PER_MSEC

/* Each hop can send eight packets in a frame, and only the first has traffic. */
#define CHAIN "[terminal]\nrule=fixed\nslots=8\nframe=100ms\n[traffic]\nterminal=a\n"

static struct dama_error error;
static struct dama_scenario scenario;
static struct dama_topology *topology;
static struct dama_run run;

static struct watcher {
	struct dama_hook hook;
	u64 counts[2];			/* deliveries, by hop */
	struct dama_delivery last[2];
	u64 steps[4];
	unsigned int step_count;
} watcher;

static int note_delivery(struct dama_hook *hook __always_unused, struct dama_run *of __always_unused,
			 const struct dama_delivery *delivery,
			 struct dama_error *cause __always_unused)
{
	assert_true(delivery->time >= watcher.last[delivery->hop].time);
	watcher.counts[delivery->hop]++;
	watcher.last[delivery->hop] = *delivery;
	return 0;
}

static void load(const char *text)
{
	watcher = (struct watcher){};
	run = (struct dama_run) { .host = &dama_sim_host };
	if (dama_scenario_init(&scenario, &rig_context, &error) ||
	    dama_scenario_load_text(&scenario, "test", text, &error) ||
	    dama_scenario_check(&scenario, &error))
		fail_msg("%s", error.text);
}

static void load_star(const char *text)
{
	load(text);
	topology = dama_topology_star(&scenario, 1, &error);
	assert_non_null(topology);
}

static void play(void)
{
	if (dama_run_open(&run, topology, &error) || dama_run_play(&run, &error))
		fail_msg("%s", error.text);
}

static int unload(void **state __always_unused)
{
	dama_run_close(&run);
	dama_topology_free(topology);
	dama_scenario_free(&scenario);
	return 0;
}

/* Node 1 sends by way of node 2 to node 0. */
static void play_chain(const char *text)
{
	load_star(text);
	topology->hops[0].to = 2;
	topology->hops[0].next = 1;
	watcher.hook.delivery = note_delivery;
	run.hooks = &watcher.hook;
	play();
}

static u64 figure(u32 hop, const char *name)
{
	return (u64)dama_result_get(&run.results[hop], name, 0);
}

static void a_relay_sends_in_the_frame_after_the_arrival(void **state __always_unused)
{
	play_chain(CHAIN "interval=100\npriority=3\nsize=100\n[scenario]\nframes=20\n"
		   "[terminal a]\ndelay=250ms\noverhead=20\n[terminal b]\ndelay=30ms\n");
	assert_int_equal(watcher.counts[1], 1);
	assert_int_equal(watcher.last[0].time, 350 * MSEC);
	assert_int_equal(watcher.last[1].time, 430 * MSEC);
	assert_int_equal(watcher.last[1].priority, 3);
	assert_int_equal(watcher.last[1].bytes, 100);
}

static void an_arrival_on_a_boundary_waits_a_whole_frame(void **state __always_unused)
{
	play_chain(CHAIN "interval=100\n[scenario]\nframes=20\n"
		   "[terminal a]\ndelay=200ms\n[terminal b]\n");
	assert_int_equal(watcher.last[0].time, 300 * MSEC);
	assert_int_equal(watcher.last[1].time, 400 * MSEC);
}

static void a_slow_hop_feeds_a_fast_one(void **state __always_unused)
{
	play_chain(CHAIN "interval=100\nstart=2\n[scenario]\nduration=3s\n"
		   "[terminal a]\nframe=700ms\n[terminal b]\nframe=40ms\n");
	assert_int_equal(watcher.last[0].time, 2100 * MSEC);
	assert_int_equal(watcher.last[1].time, 2120 * MSEC);
	assert_int_equal(figure(0, "frames"), 5);
	assert_int_equal(figure(1, "frames"), 75);
}

static void a_fast_hop_feeds_a_slow_one(void **state __always_unused)
{
	play_chain(CHAIN "interval=100\nstart=30\n[scenario]\nduration=3s\n"
		   "[terminal a]\nframe=40ms\n[terminal b]\nframe=700ms\n");
	assert_int_equal(watcher.last[0].time, 1240 * MSEC);
	assert_int_equal(watcher.last[1].time, 1400 * MSEC);
}

static void losses_multiply_along_a_chain(void **state __always_unused)
{
	play_chain(CHAIN "interval=1\nstop=20000\n[scenario]\nframes=20020\n"
		   "[terminal a]\nloss=10%\ndelay=300ms\njitter=200ms\nreorder=on\n"
		   "[terminal b]\ncorrupt=20%\n");
	assert_int_equal(figure(1, "offered"), figure(0, "delivered"));
	assert_int_equal(watcher.counts[1], figure(1, "delivered"));
	/* Four standard deviations. */
	assert_true(fabs((double)watcher.counts[1] / 20000 - 0.9 * 0.8) < 0.013);
}

static void each_medium_has_its_own_controller(void **state __always_unused)
{
	struct dama_net_settings settings;
	u32 medium;

	load_star("[scenario]\nframes=200\n[terminal]\ncount=4\ncontroller=on\nwindow=2\nspan=2\n"
		  "[traffic]\nrate=20\n");
	dama_net_defaults(&settings);
	settings.policy = DAMA_FAIR_SHARE;
	for (medium = 0; medium < 2; medium++) {
		settings.pool = 2 + 4 * medium;
		assert_false(dama_topology_add_medium(topology, 2 * medium, 2, &settings, &error));
	}
	play();
	assert_int_equal(run.results[0].status.link.extra_slots, 1);
	assert_int_equal(run.results[1].status.link.extra_slots, 1);
	assert_int_equal(run.results[2].status.link.extra_slots, 3);
	assert_int_equal(run.results[3].status.link.extra_slots, 3);
	assert_int_equal(figure(1, "max_pool_used"), 2);
	assert_int_equal(figure(2, "max_pool_used"), 6);
}

static void a_link_gives_what_its_terminal_gives_alone(void **state __always_unused)
{
	struct dama_words none[2] = {};
	struct dama_run alone = { .host = &dama_sim_host };

	load("[terminal]\nloss=10%\n[traffic]\nrate=1.5\n[outage]\nmean-gap=50\nfor=5\n");
	topology = dama_topology_link(&scenario, &(struct dama_link_overrides) { .words = none },
				      &error);
	assert_non_null(topology);
	play();
	assert_false(dama_run_scenario(&alone, &scenario, scenario.seed, &error));
	assert_true(figure(0, "lost") > 0);
	assert_memory_equal(run.totals, alone.totals, sizeof(*run.totals));
	dama_run_close(&alone);
}

static int note_step(struct dama_hook *hook, struct dama_run *of, struct dama_error *cause)
{
	struct dama_terminal *terminal = of->terminals[0];
	struct dama_status status;

	assert_false(terminal->ops->get_status(terminal, &status, 0, NULL, cause));
	assert_true(watcher.step_count < ARRAY_SIZE(watcher.steps));
	watcher.steps[watcher.step_count++] = status.link.frame;
	hook->wake = 1000 * hook->wake + 7;
	return 0;
}

static void a_hook_is_called_only_in_the_frames_that_it_names(void **state __always_unused)
{
	load_star("[scenario]\nframes=1000000000\n[traffic]\nrate=1\nstop=10\n");
	watcher.hook.step = note_step;
	run.hooks = &watcher.hook;
	play();
	assert_memory_equal(watcher.steps, ((u64[]) { 0, 7, 7007, 7007007 }), sizeof(watcher.steps));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test_teardown(a_relay_sends_in_the_frame_after_the_arrival, unload),
		cmocka_unit_test_teardown(an_arrival_on_a_boundary_waits_a_whole_frame, unload),
		cmocka_unit_test_teardown(a_slow_hop_feeds_a_fast_one, unload),
		cmocka_unit_test_teardown(a_fast_hop_feeds_a_slow_one, unload),
		cmocka_unit_test_teardown(losses_multiply_along_a_chain, unload),
		cmocka_unit_test_teardown(each_medium_has_its_own_controller, unload),
		cmocka_unit_test_teardown(a_link_gives_what_its_terminal_gives_alone, unload),
		cmocka_unit_test_teardown(a_hook_is_called_only_in_the_frames_that_it_names, unload),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
