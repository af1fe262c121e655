// SPDX-License-Identifier: GPL-2.0-or-later
#include <limits.h>

#include "cli.h"
#include "settings/rates.h"
#include "terminal/advice.h"
#include "terminal/terminal.h"

static int change(struct cli *cli)
{
	struct dama_words words = {};
	struct dama_terminal *terminal;
	struct dama_config config;
	struct dama_error error;
	u32 handle = 0;
	bool failed;

	while (cli_option(cli) != -1)
		handle = cli_handle(cli, "--handle");
	cli_expect_operands(cli, 1, INT_MAX, "the device");
	cli_expect_operands(cli, 2, INT_MAX, "what to change");
	cli_words(cli, 1, DAMA_SCOPE_TERMINAL, &words);

	terminal = dama_terminal_open(cli->operands[0], handle, &error);
	failed = !terminal || terminal->ops->get_config(terminal, &config, &error) ||
		 dama_words_resolve(&words, &config, &error) ||
		 terminal->ops->change(terminal, &words, &error) ||
		 terminal->ops->get_config(terminal, &config, &error);
	dama_terminal_close(terminal);
	if (failed)
		return cli_fail(&error);
	dama_warn_of_settings(stderr, &config.terminal);
	return EXIT_SUCCESS;
}

static struct command change_command = {
	.name = "change",
	.order = 51,
	.summary = "change some settings of a running terminal",
	.usage = "DEV [--handle ID] WORDS",
	.help = "Alters only the WORDS given, all or none of them. Queued packets and held\n"
		"slots are kept. \"damactl words\" lists the WORDS.\n\n"
		"  --handle ID  which qdisc, if DEV has several\n\n"
		"Example: damactl change veth0 rule legacy\n",
	.options = (const struct option[]) {
		{ "handle", required_argument, NULL, 'H' },
		{}
	},
	.run = change,
};

DAMACTL_COMMAND(change_command)
