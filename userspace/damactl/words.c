// SPDX-License-Identifier: GPL-2.0-or-later
#include "cli.h"
#include "settings/output.h"

static int words(struct cli *cli)
{
	cli_option(cli);
	cli_expect_operands(cli, 0, 0, "");
	dama_words_print_help(stdout, DAMA_SCOPE_LINK);
	return EXIT_SUCCESS;
}

static struct command words_command = {
	.name = "words",
	.order = 90,
	.summary = "list the settings, with their ranges and defaults",
	.usage = "",
	.help = "Lists the WORDS that tc, damactl, profiles and scenario files share. Those of\n"
		"the radio path, from jitter to jitter-distribution, are for links and the\n"
		"simulator.\n",
	.run = words,
};

DAMACTL_COMMAND(words_command)
