// SPDX-License-Identifier: GPL-2.0-or-later
#include <limits.h>
#include <unistd.h>

#include "report/inputs.h"
#include "util/output_file.h"
#include "scenario_options.h"

static int write_report(struct cli *cli, struct dama_inputs *inputs, const char *path,
			struct dama_error *error)
{
	struct dama_output output;
	int result;

	if (dama_inputs_read(inputs, cli->context, (const char *const *)cli->operands, cli->count,
			     error))
		return -1;
	settle_destinations(cli, &(struct dama_destinations) { .page = path });
	if (*inputs->warning.text)
		fprintf(stderr, "warning: %s\n", inputs->warning.text);
	if (inputs->recording.missing)
		fprintf(stderr, "warning: %llu frames are missing from the recording\n",
			inputs->recording.missing);
	if (dama_output_open(&output, path, stdout, error))
		return -1;
	result = dama_inputs_page(output.file, inputs, error) ?: dama_output_commit(&output, error);
	dama_output_discard(&output);
	return result;
}

static int report(struct cli *cli)
{
	struct dama_inputs inputs = {};
	struct dama_error error;
	const char *path = NULL;
	int result;

	while (cli_option(cli) != -1)
		path = output_path(cli, "--html");
	cli_expect_operands(cli, 1, INT_MAX, "a recording");
	if (!path && isatty(STDOUT_FILENO))
		cli_usage_error(cli, "say where the page goes, with --html FILE");

	result = write_report(cli, &inputs, path ?: "-", &error);
	dama_inputs_free(&inputs);
	return result ? cli_fail(&error) : EXIT_SUCCESS;
}

static struct command report_command = {
	.name = "report",
	.order = 22,
	.summary = "make an HTML page with plots from a run's report, a recording or results",
	.usage = "FILE... --html FILE",
	.help = "Makes the page that --html does for \"run\" or \"sim\", from any of these:\n\n"
		"  a report     from \"damactl run --report\"\n"
		"  a recording  from \"damactl monitor DEV\" with --csv or --json\n"
		"  statistics   from \"damactl show DEV --json\", beside a recording, for exact delays\n"
		"  results      from \"damactl sim\" with --json or --shard, and its --frames-csv\n\n"
		"  --html FILE  where the page goes; the default is standard output\n",
	.options = (const struct option[]) {
		{ "html", required_argument, NULL, 'o' },
		{ "output", required_argument, NULL, 'o' },
		{}
	},
	.run = report,
};

DAMACTL_COMMAND(report_command)
