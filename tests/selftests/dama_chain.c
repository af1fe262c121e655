// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Usage: dama_chain sim|kernel|tun SCENARIO
 *
 * Plays a scenario's two terminals as a chain of three nodes. It prints each frame
 * of each hop, and then how many packets each delivered.
 */
#include <stdlib.h>

#include "live/host.h"
#include "os/netns.h"
#include "sim/host.h"
#include "terminal/frames.h"

static u64 delivered[2];

static int count_delivery(struct dama_hook *hook __always_unused,
			  struct dama_run *run __always_unused, const struct dama_delivery *delivery,
			  struct dama_error *error __always_unused)
{
	delivered[delivery->hop]++;
	return 0;
}

static int print_frame(struct dama_hook *hook __always_unused, struct dama_run *run __always_unused,
		       u32 hop, const struct tc_dama_frame *frame,
		       struct dama_error *error __always_unused)
{
	printf("%u,", hop);
	dama_frame_print_csv(stdout, frame);
	putchar('\n');
	return 0;
}

static int play(const struct dama_scenario *scenario, const char *host, struct dama_error *error)
{
	struct dama_topology *topology = dama_topology_star(scenario, scenario->seed, error);
	struct dama_hook hook = { .frame = print_frame, .delivery = count_delivery };
	struct dama_live_options live = { .backend = dama_backend_find(host) };
	struct dama_run run = {
		.host = live.backend ? &dama_live_host : &dama_sim_host,
		.options = &live,
		.hooks = &hook,
	};
	int result;

	if (!topology)
		return -1;
	topology->hops[0].to = topology->hops[1].from;
	topology->hops[0].next = 1;
	result = (live.backend && dama_netns_isolate(error)) || dama_run_open(&run, topology, error) ||
		 dama_run_play(&run, error);
	printf("delivered %llu %llu\n", delivered[0], delivered[1]);
	dama_run_close(&run);
	dama_topology_free(topology);
	return result;
}

int main(int argc, char **argv)
{
	struct dama_error error = { "usage: dama_chain sim|kernel|tun SCENARIO" };
	struct dama_context context = { .log = stderr };
	struct dama_scenario scenario = {};
	bool failed = argc != 3 || dama_scenario_init(&scenario, &context, &error) ||
		      dama_scenario_load(&scenario, argv[2], &error) ||
		      dama_scenario_check(&scenario, &error) ||
		      dama_scenario_terminals(&scenario) != 2 || play(&scenario, argv[1], &error);

	if (failed)
		fprintf(stderr, "dama_chain: %s\n", error.text);
	dama_scenario_free(&scenario);
	dama_context_free(&context);
	return failed ? EXIT_FAILURE : EXIT_SUCCESS;
}
