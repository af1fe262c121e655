// SPDX-License-Identifier: GPL-2.0-or-later
#include "cli.h"
#include "paper/paper.h"
#include "scenario/scenario.h"

enum form { TABLE, JSON, MARKDOWN, SCENARIO };

#define NAMES "fig1, rules, table4, table5 and table6"

static const struct dama_study *chosen_study(struct cli *cli)
{
	const struct dama_study *study;

	for (study = dama_studies; study->name; study++)
		if (dama_word_equal(study->name, cli->operands[0]))
			return study;
	cli_usage_error(cli, "unknown experiment \"%s\"; there are " NAMES, cli->operands[0]);
}

static int compare(struct cli *cli, const struct dama_study *only, u64 runs, enum form form)
{
	json_t *all = json_array(), *json = all;
	const struct dama_study *study;
	struct dama_error error;

	for (study = dama_studies; study->name && json; study++) {
		if (only && study != only)
			continue;
		json = dama_study_run(cli->context, study, runs, &error);
		if (json && form != JSON)
			dama_study_print(stdout, json, form == TABLE ? DAMA_PLAIN : DAMA_MARKDOWN);
		json_array_append_new(all, json);
	}
	if (json && form == JSON)
		dama_json_print(stdout, json_pack("{sO}", "experiments", all));
	if (json && form == TABLE)
		puts("Each figure in the paper is one run. It does not give the traffic of Tables IV\n"
		     "to VI, so only their trends can agree. damactl-paper(8) explains the differences.");
	json_decref(all);
	return json ? EXIT_SUCCESS : cli_fail(&error);
}

static int paper(struct cli *cli)
{
	const struct dama_study *only;
	enum form form = TABLE;
	u64 runs = 0;
	int option;

	while ((option = cli_option(cli)) != -1) {
		if (option == 'r')
			runs = cli_number(cli, "--runs", 2, DAMA_MOST_RUNS);
		else if (form != TABLE && form != (enum form)option)
			cli_usage_error(cli, "choose one of --json, --markdown and --scenario");
		else
			form = option;
	}
	cli_expect_operands(cli, form == SCENARIO, 1, "the experiment's name");
	only = cli->count ? chosen_study(cli) : NULL;
	if (form != SCENARIO || !only)
		return compare(cli, only, runs, form);
	fputs(only->scenario, stdout);
	return EXIT_SUCCESS;
}

static struct command paper_command = {
	.name = "paper",
	.order = 26,
	.summary = "print the figures of Chandler's paper beside the simulator's",
	.usage = "[NAME] [--runs N] [--json | --markdown | --scenario]",
	.help = "Runs the paper's experiments, or one of " NAMES ".\n\n"
		"  --runs N    how many seeds; the default is 400\n"
		"  --json      one JSON object\n"
		"  --markdown  tables for a document\n"
		"  --scenario  print NAME's scenario file, to alter and give to \"damactl sim\"\n",
	.options = (const struct option[]) {
		{ "runs", required_argument, NULL, 'r' },
		{ "json", no_argument, NULL, JSON },
		{ "markdown", no_argument, NULL, MARKDOWN },
		{ "scenario", no_argument, NULL, SCENARIO },
		{}
	},
	.run = paper,
};

DAMACTL_COMMAND(paper_command)
