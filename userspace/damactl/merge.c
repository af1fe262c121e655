// SPDX-License-Identifier: GPL-2.0-or-later
#include <limits.h>

#include "report/inputs.h"
#include "scenario_options.h"

static int merge(struct cli *cli)
{
	struct dama_inputs inputs = { .results_only = true };
	struct dama_destinations to = {};
	struct dama_error error;
	int option, result;

	while ((option = cli_option(cli)) != -1)
		result_option(cli, option, &to);
	cli_expect_operands(cli, 1, INT_MAX, "a shard's file");
	result = dama_inputs_read(&inputs, cli->context, (const char *const *)cli->operands,
				  cli->count, &error);
	settle_destinations(cli, &to);
	if (!result)
		result = dama_results_check(&inputs.results, &error) ?:
			 dama_write_results(&inputs.results, &to, &error);
	dama_inputs_free(&inputs);
	return results_status(result, &error);
}

static struct command merge_command = {
	.name = "merge",
	.order = 24,
	.summary = "join the shards of a sweep",
	.usage = "FILE... [--json | --csv] [--output FILE] [--html FILE]",
	.help = "Joins what \"damactl sim --shard\" printed into what the whole sweep would have.\n"
		"A file may hold several shards, and - is standard input. Shards that are\n"
		"missing, repeated or from another experiment are refused.\n\n"
		"  parallel damactl sim sweep.ini --shard {}/8 ::: $(seq 8) | damactl merge -\n\n"
		RESULT_HELP JUNIT_HELP,
	.options = (const struct option[]) { RESULT_OPTIONS, JUNIT_OPTION, {} },
	.run = merge,
};

DAMACTL_COMMAND(merge_command)
