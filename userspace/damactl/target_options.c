// SPDX-License-Identifier: GPL-2.0-or-later
#include <net/if.h>
#include <unistd.h>

#include "target_options.h"
#include "sim/host.h"

bool target_option(struct cli *cli, int option, struct target_options *options)
{
	if (option == OPTION_DEV)
		options->live.device = optarg;
	else if (option == OPTION_HANDLE)
		options->live.handle = cli_handle(cli, "--handle");
	else if (option == OPTION_DRY_RUN)
		options->dry_run = true;
	else if (option == OPTION_JSON)
		options->json = true;
	else
		return scenario_option(cli, option, &options->scenario);
	return true;
}

static int load_scenario(struct cli *cli, struct target_options *options,
			 struct dama_scenario *scenario, struct dama_error *error)
{
	if (options->live.handle)
		cli_usage_error(cli, "--handle needs --dev");
	if (cli->count && access(cli->operands[0], F_OK) && if_nametoindex(cli->operands[0]))
		cli_usage_error(cli, "for a live terminal, write --dev %s", cli->operands[0]);
	if (scenario_from_options(cli, &options->scenario, scenario, error))
		return -1;
	if (scenario->sweep.count)
		fprintf(stderr, "warning: %s leaves out the scenario's sweep and cases\n",
			cli->command->name);
	return dama_scenario_check(scenario, error);
}

int target_open(struct cli *cli, struct target_options *options, struct dama_scenario *scenario,
		struct dama_run *run, struct dama_error *error)
{
	const struct scenario_options *given = &options->scenario;

	*run = (struct dama_run) { .host = &dama_sim_host };
	if (!options->live.device)
		return load_scenario(cli, options, scenario, error);
	if (cli->count || given->trace || trace_option_given(given) || given->has_poisson ||
	    dama_words_any(&given->words) || given->expectation_count)
		cli_usage_error(cli,
				"with --dev, traffic and settings are the terminal's own: give no scenario, trace, words or --expect");
	cli_expect_operands(cli, 0, 0, "");
	cli_catch_signals();
	setvbuf(stdout, NULL, _IOLBF, 0);
	*run = (struct dama_run) { .host = &dama_device_host, .options = &options->live };
	if (dama_scenario_init(scenario, cli->context, error))
		return -1;
	scenario->length = given->length;
	scenario->seed = given->seed;
	return 0;
}

void target_close(const struct target_options *options, struct dama_scenario *scenario,
		  struct dama_run *run)
{
	if (run->gone)
		fprintf(stderr, "damactl: the terminal on %s has ended\n", options->live.device);
	dama_run_close(run);
	dama_scenario_free(scenario);
}
