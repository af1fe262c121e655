// SPDX-License-Identifier: GPL-2.0-or-later
#include "report/progress.h"
#include "terminal/advice.h"
#include "target_options.h"
#include "report/tune.h"

#define MOST_RUNS	100000
#define MOST_EVALUATIONS 10000000
#define MOST_LEVELS	101
#define LEAST_MEMORY	16

struct request {
	struct target_options target;
	struct dama_tune_options tune;
	struct dama_online_options online;
	bool has_goal, following;
	const char *online_option;	/* a given option that needs --online or --dev */
};

static void take_option(struct cli *cli, int option, struct request *request)
{
	struct dama_error error;

	if (option == 'g') {
		if (request->has_goal)
			cli_usage_error(cli, "--goal is given twice; join its limits with \"and\"");
		if (dama_goal_read(&request->tune.goal, optarg, &error))
			cli_usage_error(cli, "%s", error.text);
		request->has_goal = true;
	} else if (option == 'b') {
		if (dama_bounds_read(&request->tune.bounds, optarg, &error))
			cli_usage_error(cli, "--bound: %s", error.text);
	} else if (option == 'e') {
		request->tune.evaluations = cli_number(cli, "--evaluations", 20, MOST_EVALUATIONS);
	} else if (option == 'G') {
		request->tune.grid = cli_number(cli, "--grid", 2, MOST_LEVELS);
	} else if (option == 'o') {
		request->following = true;
	} else if (option == 'i') {
		request->online.interval = cli_number(cli, "--interval", 1, DAMA_MOST_FRAMES);
		request->online_option = "--interval";
	} else {
		request->online.memory = cli_number(cli, "--memory", LEAST_MEMORY,
						    DAMA_MOST_RECORDED);
		request->online_option = "--memory";
	}
}

static void read_options(struct cli *cli, struct request *request)
{
	int option;

	while ((option = cli_option(cli)) != -1)
		if (!target_option(cli, option, &request->target))
			take_option(cli, option, request);
	if (request->target.live.device)
		request->following = true;
	if (request->target.dry_run)
		request->online_option = "--dry-run";
	if (request->online_option && !request->following)
		cli_usage_error(cli, "%s needs --dev or --online", request->online_option);
	if (request->tune.grid && (request->following || request->tune.evaluations))
		cli_usage_error(cli, "--grid does not go with --dev, --online or --evaluations");
	if (dama_grid_points(&request->tune.bounds, request->tune.grid) > MOST_EVALUATIONS)
		cli_usage_error(cli, "the grid has over %d points; give fewer values, or hold a setting with --bound",
				MOST_EVALUATIONS);
	if (request->has_goal && request->target.scenario.expectation_count)
		cli_usage_error(cli, "choose one of --goal and --expect");
	request->tune.runs = request->target.scenario.runs;
	if (request->tune.runs > MOST_RUNS)
		cli_usage_error(cli, "--runs may be at most %d here", MOST_RUNS);
	request->online.dry_run = request->target.dry_run;
}

static void log_review(const struct dama_review *review, void *context)
{
	const struct request *request = context;
	bool dry_run = request->online.dry_run;

	if (request->target.json)
		dama_json_print(stdout, dama_review_json(&request->tune.goal, review, dry_run));
	else
		dama_review_print(stdout, &request->tune.goal, review, request->target.frame_ns, dry_run);
}

static int tune_online(const struct request *request, struct dama_run *run,
		       const struct dama_scenario *scenario, struct dama_error *error)
{
	struct dama_totals totals;

	if (dama_tune_online(run, scenario, &request->tune, &request->online, &totals, error))
		return -1;
	if (request->target.json) {
		json_t *summary = json_pack("{ss}", "event", "summary");

		json_object_update_new(summary, dama_totals_json(&totals));
		dama_json_print(stdout, summary);
	} else {
		printf("%s (%llu frames): %.2f extra slots, %llu of %llu expired, %llu slot changes\n",
		       dama_describe_time((double)totals.frames * (double)request->target.frame_ns).text,
		       totals.frames, dama_totals_slots(&totals), totals.expired, totals.offered,
		       totals.slot_changes);
	}
	return 0;
}

static int tune_once(struct request *request, const struct dama_scenario *scenario,
		     struct dama_error *error)
{
	const struct dama_goal *goal = &request->tune.goal;
	struct dama_progress progress;
	struct dama_tuning tuning;
	unsigned int broken;
	int result;

	dama_progress_start(&progress, stderr, false);
	request->tune.progress = dama_progress_show;
	request->tune.context = &progress;
	result = dama_tune(scenario, &request->tune, &tuning, error);
	dama_progress_end(&progress);
	request->tune.context = NULL;
	if (result)
		return -1;

	if (request->target.json)
		dama_json_print(stdout, dama_tuning_json(goal, &tuning));
	else
		dama_tuning_print(stdout, goal, &tuning, request->target.frame_ns,
				  scenario->group_count == 1 && !scenario->is_net);
	fflush(stdout);
	if (scenario->group_count == 1)
		dama_warn_of_settings(stderr, &tuning.config.terminal);
	dama_tuning_warn(stderr, goal, &tuning);
	broken = dama_trial_broken(goal, &tuning.after);
	if (broken)
		return dama_fail(error,
				 "the goal cannot be met within these bounds: \"%s\" fails. Loosen the goal, widen a --bound, or try rule deadline",
				 goal->figures[broken].text);
	return 0;
}

static int tune(struct cli *cli)
{
	struct request request = {
		.tune.bounds = dama_usual_bounds(),
		.online = {
			.interval = DAMA_USUAL_INTERVAL,
			.memory = DAMA_USUAL_MEMORY,
			.report = log_review,
			.context = &request,
		},
	};
	struct dama_scenario scenario;
	struct dama_run run;
	struct dama_error error;
	int result;

	read_options(cli, &request);
	result = target_open(cli, &request.target, &scenario, &run, &error);
	if (!result && !request.has_goal)
		result = dama_goal_of_scenario(&request.tune.goal, &scenario, &error);
	if (!result)
		result = request.following ? tune_online(&request, &run, &scenario, &error) :
					     tune_once(&request, &scenario, &error);
	target_close(&request.target, &scenario, &run);
	return result ? cli_fail(&error) : EXIT_SUCCESS;
}

static struct command tune_command = {
	.name = "tune",
	.order = 30,
	.summary = "find X1 to X4 and the span that meet a goal, once or on a live terminal",
	.usage = "(SCENARIO | --trace FILE | --poisson MEAN | --dev DEV) [OPTIONS] [WORDS]",
	.help = "Prints a tc line with the settings to use, and their results on other seeds. With\n"
		"--dev it keeps adjusting a live terminal, and logs each change and its reason.\n\n"
		"  damactl tune --poisson 1.5\n"
		"  damactl tune --trace my.pcap --goal 'fewest expiries with at most 2 slots'\n"
		"  damactl tune --dev veth0 --bound x1=0.8:1.2 --dry-run\n\n"
		"  --goal TEXT        \"fewest FIGURE with LIMIT and LIMIT ...\". The default is the\n"
		"                     fewest slots that meet the scenario's expectations, or else\n"
		"                     \"" DAMA_USUAL_GOAL "\"\n"
		"  --bound WORD=A:B   keep a setting from A to B, or at A; it may be repeated.\n"
		"                     The defaults are 0.2:2.2 for x1 to x4, and span=2:64,\n"
		"                     widened to hold the present settings\n"
		"  --evaluations N    try N settings (1500, and 500 more if need be;\n"
		"                     120 in each review)\n"
		"  --grid N           instead try every combination of N values of each\n"
		"  --online           treat the scenario as --dev would a live terminal\n"
		"  --interval N       with either, review the settings every N frames (100)\n"
		"  --memory N         and judge them on the last N frames (1000)\n"
		TARGET_HELP "\n" SCENARIO_HELP "\n"
		"Here --runs is the seeds of each evaluation, and ten times as many check the result.\n"
		"The exit status is 1 if the goal cannot be met. See damactl-tune(8).\n",
	.options = (const struct option[]) {
		TARGET_OPTIONS,
		{ "goal", required_argument, NULL, 'g' },
		{ "bound", required_argument, NULL, 'b' },
		{ "evaluations", required_argument, NULL, 'e' },
		{ "grid", required_argument, NULL, 'G' },
		{ "online", no_argument, NULL, 'o' },
		{ "interval", required_argument, NULL, 'i' },
		{ "memory", required_argument, NULL, 'm' },
		{}
	},
	.run = tune,
};

DAMACTL_COMMAND(tune_command)
