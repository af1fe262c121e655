// SPDX-License-Identifier: GPL-2.0-or-later
#include <limits.h>

#include "live/net_registry.h"
#include "os/netns.h"
#include "os/process.h"
#include "report/live.h"
#include "report/tables.h"
#include "link_options.h"
#include "scenario_options.h"

struct request {
	struct cli *cli;
	const char *name;
	struct scenario_options options;
	struct dama_destinations to;
	struct dama_stage stage;
	bool foreground;
};

static bool wants_json(const struct request *request)
{
	return request->to.format == DAMA_AS_JSON;
}

/* Free @scenario even after a failure. */
static int load(struct request *request, struct dama_scenario *scenario, struct dama_error *error)
{
	if (scenario_from_options(request->cli, &request->options, scenario, error))
		return -1;
	scenario->is_net = true;
	scenario->runs = 1;
	if (dama_star_check(scenario, error))
		return -1;
	dama_scenario_warn_of_settings(stderr, scenario);
	return 0;
}

static int run(struct request *request)
{
	struct dama_scenario scenario;
	struct dama_experiment experiment = {
		.scenario = &scenario, .perform = dama_perform_net, .stage = &request->stage
	};
	struct dama_error error;
	int result = load(request, &scenario, &error);

	if (!result) {
		settle_destinations(request->cli, &request->to);
		cli_catch_signals();
		result = dama_netns_isolate(&error) ?:
			 dama_write_experiment(experiment, &request->to, &error);
	}
	dama_scenario_free(&scenario);
	return cli_stopped && result < 0 ? 128 + cli_stopped : results_status(result, &error);
}

static int describe(const struct request *request, bool with_figures)
{
	struct dama_net_folder folder;
	struct dama_error error;
	json_t *survey = dama_net_folder_open(&folder, request->name, &error) ? NULL :
			 dama_net_survey(&folder, &error);

	dama_net_folder_close(&folder);
	if (!survey)
		return cli_fail(&error);
	if (wants_json(request)) {
		dama_json_print(stdout, survey);
		return EXIT_SUCCESS;
	}
	dama_net_print_brief(stdout, survey);
	putchar('\n');
	dama_net_print_whereabouts(stdout, survey);
	if (with_figures)
		dama_print_point(stdout, survey, DAMA_PLAIN);
	json_decref(survey);
	return EXIT_SUCCESS;
}

static void add_brief(const char *name, void *array)
{
	struct dama_net_folder folder;
	struct dama_error error;

	json_array_append_new(array, !dama_net_folder_open(&folder, name, &error) ?
			      dama_net_brief(&folder) :
			      json_pack("{s:s, s:s, s:s}", "name", name, "state", "unusable", "error",
					error.text));
	dama_net_folder_close(&folder);
}

static int list(struct request *request)
{
	json_t *nets, *net;
	size_t i;

	cli_expect_operands(request->cli, 0, 0, "");
	if (request->name)
		return describe(request, true);
	nets = json_array();
	dama_net_each(add_brief, nets);
	if (wants_json(request)) {
		dama_json_print(stdout, nets);
		return EXIT_SUCCESS;
	}
	if (!json_array_size(nets))
		fputs("no nets; \"damactl net up NAME SCENARIO\" makes one\n", stderr);
	json_array_foreach(nets, i, net) {
		if (json_object_get(net, "error"))
			printf("%s: %s\n", dama_json_text(net, "name"), dama_json_text(net, "error"));
		else
			dama_net_print_brief(stdout, net);
	}
	json_decref(nets);
	return EXIT_SUCCESS;
}

static int up(struct request *request)
{
	struct dama_scenario scenario;
	struct dama_error error;
	int result;

	request->options.needs_no_traffic = true;
	result = load(request, &scenario, &error);
	if (!result && !request->options.path && !request->options.terminals)
		cli_usage_error(request->cli, "give a scenario, or --terminals N");
	if (!result) {
		if (scenario.source_count || scenario.event_count)
			fputs("damactl: a lasting net carries your own traffic; \"damactl net run\" plays a scenario's traffic and events\n",
			      stderr);
		cli_catch_signals();
		result = dama_net_up(request->name, &scenario, &request->stage, &error);
	}
	dama_scenario_free(&scenario);
	if (result)
		return cli_stopped ? 128 + cli_stopped : cli_fail(&error);
	return describe(request, false);
}

static int down(struct request *request)
{
	struct dama_error error;

	cli_expect_operands(request->cli, 0, 0, "");
	cli_catch_signals();
	return dama_net_down(request->name, &error) ? cli_fail(&error) : EXIT_SUCCESS;
}

static int start(struct request *request)
{
	struct dama_error error;

	cli_expect_operands(request->cli, 0, 0, "");
	if ((request->foreground ? dama_daemon_serve : dama_daemon_start)(request->name, &error))
		return cli_fail(&error);
	return EXIT_SUCCESS;
}

static int stop(struct request *request)
{
	struct dama_error error;

	cli_expect_operands(request->cli, 0, 0, "");
	if (dama_net_check_exists(request->name, &error) || dama_daemon_stop(request->name, &error))
		return cli_fail(&error);
	return EXIT_SUCCESS;
}

static int exec(struct request *request)
{
	const struct cli *cli = request->cli;
	struct dama_net_folder folder;
	struct dama_error error;
	bool failed;

	if (cli->count != 1 || !cli->after || !*cli->after)
		cli_usage_error(cli, "write it as: damactl net exec NAME TERMINAL|hub -- COMMAND...");
	failed = dama_net_folder_open(&folder, request->name, &error) ||
		 dama_net_enter(&folder, cli->operands[0], &error);
	dama_net_folder_close(&folder);
	if (failed)
		return cli_fail(&error);
	dama_process_exec(cli->after);
}

#define BUILDING " terminals pool policy net profile seed backend json "

static const struct action {
	const char *name;
	const char *options;		/* that it takes, each between spaces */
	int (*run)(struct request *request);
} actions[] = {
	{ "run", BUILDING "trace filter poisson frames duration expect csv output html frames-csv ", run },
	{ "up", BUILDING, up },
	{ "down", "", down },
	{ "list", " json ", list },
	{ "exec", "", exec },
	{ "start", " foreground ", start },
	{ "stop", "", stop },
};

static char *take_operand(struct cli *cli)
{
	char *first = cli->count ? *cli->operands : NULL;

	if (first)
		memmove(cli->operands, cli->operands + 1, --cli->count * sizeof(*cli->operands));
	return first;
}

/* @given has a bit for each of the command's options. */
static const struct action *find_action(struct cli *cli, u64 given)
{
	const struct option *option = cli->command->options;
	const struct action *action = actions;
	const char *name = take_operand(cli);
	char spaced[32];

	if (!name)
		cli_usage_error(cli, "say what to do: run, up, down, list, exec, start or stop");
	while (strcmp(action->name, name) != 0)
		if (++action == actions + ARRAY_SIZE(actions))
			cli_usage_error(cli, "\"%s\" is not run, up, down, list, exec, start or stop", name);
	for (; option->name; option++, given >>= 1) {
		snprintf(spaced, sizeof(spaced), " %s ", option->name);
		if (given & 1 && !strstr(action->options, spaced))
			cli_usage_error(cli, "%s does not take --%s", action->name, option->name);
	}
	return action;
}

/* Returns the option's bit. */
static u64 take_option(struct cli *cli, int option, struct request *request)
{
	unsigned int place = 0;

	if (option == 'E')
		request->stage.backend = backend_option(cli);
	else if (option == 'F')
		request->to.frames = optarg;
	else if (option == 'f')
		request->foreground = true;
	else if (!scenario_option(cli, option, &request->options))
		result_option(cli, option, &request->to);
	while (cli->command->options[place].val != option)
		place++;
	return BIT_ULL(place);
}

static int manage_net(struct cli *cli)
{
	struct request request = { .cli = cli, .stage.stopped = &cli_stopped };
	const struct action *action;
	struct dama_error error;
	u64 given = 0;
	int option;

	cli_fill_streams();
	while ((option = cli_option(cli)) != -1)
		given |= take_option(cli, option, &request);
	action = find_action(cli, given);
	if (action->run == run)
		return run(&request);
	request.name = take_operand(cli);
	if (!request.name && action->run != list)
		cli_usage_error(cli, "the net's name is missing");
	if (request.name && dama_net_check_name(request.name, &error))
		cli_usage_error(cli, "%s", error.text);
	return action->run(&request);
}

static struct command net_command = {
	.name = "net",
	.order = 40,
	.summary = "run live terminals that share a pool of slots, with their controller",
	.usage = "run [SCENARIO] [OPTIONS] [WORDS]\n"
		 "       damactl net up NAME [SCENARIO] [OPTIONS] [WORDS]\n"
		 "       damactl net exec NAME TERMINAL|hub -- COMMAND...\n"
		 "       damactl net list [NAME] [--json]\n"
		 "       damactl net stop NAME\n"
		 "       damactl net start NAME [--foreground]\n"
		 "       damactl net down NAME",
	.help = "Each terminal has a network namespace, and a DAMA link to a hub that routes\n"
		"between them. \"run\" plays a scenario with real packets, reports as\n"
		"\"damactl sim\" does, and leaves nothing behind. \"up\" makes a net that lasts,\n"
		"for your own programs, and needs root. \"stop\" and \"start\" act on its\n"
		"controller alone. \"down\" removes it all, even after a crash.\n\n"
		"  damactl net run --terminals 8 --pool 12 --poisson 1 --frames 200 frame 50ms\n"
		"  damactl net up sat --terminals 8 --pool 12\n"
		"  damactl net exec sat 1 -- sh -c 'ping $DAMA_PEER'\n\n"
		NET_HELP
		"  --profile NAME     start from one of \"damactl profiles\"\n"
		"  --seed N           of the traffic, the orderwire and random access\n"
		"  --backend NAME     auto, kernel or tun\n"
		"  --json             print JSON\n"
		"  --foreground       for start: be the controller, instead of starting one\n\n"
		"\"run\" also takes these, which are as in \"damactl sim --help\": --poisson,\n"
		"--trace, --filter, --frames, --duration, --expect, --csv, --output, --html and\n"
		"--frames-csv. See damactl-net(8).\n",
	.options = (const struct option[]) {
		SCENARIO_OPTIONS,
		NET_OPTIONS,
		RESULT_OPTIONS,
		{ "frames-csv", required_argument, NULL, 'F' },
		{ "backend", required_argument, NULL, 'E' },
		{ "foreground", no_argument, NULL, 'f' },
		{}
	},
	.run = manage_net,
};

DAMACTL_COMMAND(net_command)
