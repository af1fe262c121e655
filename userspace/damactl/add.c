// SPDX-License-Identifier: GPL-2.0-or-later
#include <limits.h>

#include "cli.h"
#include "terminal/advice.h"
#include "terminal/qdisc.h"

static int add(struct cli *cli)
{
	struct dama_words words = {};
	struct dama_place place = {};
	struct dama_config config;
	struct dama_error error;
	struct nl_sock *route;
	bool replace = false;
	int option, result;

	while ((option = cli_option(cli)) != -1) {
		if (option == 'p')
			place.parent = cli_handle(cli, "--parent");
		else if (option == 'H')
			place.handle = cli_handle(cli, "--handle");
		else
			replace = true;
	}
	cli_expect_operands(cli, 1, INT_MAX, "the device");
	cli_words(cli, 1, DAMA_SCOPE_TERMINAL, &words);
	if (dama_words_config(&words, &config, &error))
		cli_usage_error(cli, "%s", error.text);

	if (dama_place_set_device(&place, cli->operands[0], &error))
		return cli_fail(&error);
	route = dama_netlink_open(NETLINK_ROUTE, &error);
	if (!route)
		return cli_fail(&error);
	result = dama_qdisc_add(route, &place, &words, replace, &error);
	nl_socket_free(route);
	if (result)
		return cli_fail(&error);
	dama_warn_of_settings(stderr, &config.terminal);
	return EXIT_SUCCESS;
}

static struct command add_command = {
	.name = "add",
	.order = 50,
	.summary = "put a dama qdisc on a device",
	.usage = "DEV [--parent ID] [--handle ID] [--replace] [WORDS]",
	.help = "Makes dama the root qdisc of DEV, which then sends as slowly as the link\n"
		"would: 185 bit/s at first, unless a rate or a profile is given.\n"
		"\"damactl words\" lists the WORDS.\n\n"
		"  --parent ID  attach it to this class instead, such as 1:10\n"
		"  --handle ID  give it this handle, instead of the lowest free one\n"
		"  --replace    replace the qdisc that is there, as \"tc qdisc replace\" does\n\n"
		"Example: damactl add veth0 rate 64kbit max-rate 256kbit delay 250ms\n",
	.options = (const struct option[]) {
		{ "parent", required_argument, NULL, 'p' },
		{ "handle", required_argument, NULL, 'H' },
		{ "replace", no_argument, NULL, 'r' },
		{}
	},
	.run = add,
};

DAMACTL_COMMAND(add_command)
