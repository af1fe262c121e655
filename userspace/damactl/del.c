// SPDX-License-Identifier: GPL-2.0-or-later
#include "cli.h"
#include "terminal/terminal.h"

static int del(struct cli *cli)
{
	struct dama_terminal *terminal;
	struct dama_error error;
	u32 handle = 0;
	bool failed;

	while (cli_option(cli) != -1)
		handle = cli_handle(cli, "--handle");
	cli_expect_operands(cli, 1, 1, "the device");

	terminal = dama_terminal_open(cli->operands[0], handle, &error);
	failed = !terminal || terminal->ops->remove(terminal, &error);
	dama_terminal_close(terminal);
	return failed ? cli_fail(&error) : EXIT_SUCCESS;
}

static struct command del_command = {
	.name = "del",
	.order = 52,
	.summary = "take the dama qdisc off a device",
	.usage = "DEV [--handle ID]",
	.help = "Deletes the dama qdisc on DEV, with the packets that it holds. Qdiscs of\n"
		"other kinds are left alone.\n\n"
		"  --handle ID  which qdisc, if DEV has several\n",
	.options = (const struct option[]) {
		{ "handle", required_argument, NULL, 'H' },
		{}
	},
	.run = del,
};

DAMACTL_COMMAND(del_command)
