// SPDX-License-Identifier: GPL-2.0-or-later
#include <netlink/route/tc.h>

#include "cli.h"
#include "settings/output.h"
#include "terminal/advice.h"
#include "terminal/drops.h"
#include "terminal/terminal.h"

static struct dama_text handle_text(u32 handle)
{
	struct dama_text out;

	rtnl_tc_handle2str(handle, out.text, sizeof(out.text));
	return out;
}

static void print_text(const struct dama_terminal *terminal, const struct dama_config *config,
		       const struct dama_status *status)
{
	const struct dama_place *place = &terminal->place;
	struct dama_drops drops = dama_drops_of(status);

	printf("%s: dama", place->device);
	if (place->handle)
		printf(" %s parent %s", handle_text(place->handle).text,
		       handle_text(place->parent).text);
	printf(" (%s back end), carrying %s\n", terminal->ops->name,
	       dama_describe_rate((double)status->link.capacity, config->terminal.frame).text);
	dama_status_print(stdout, status, config->terminal.frame);
	dama_explain_drops(stdout, DAMA_PLAIN, &drops, config, (struct dama_ids){});
	dama_explain_status(stdout, &config->terminal, status, false);
	fputs("\n  ", stdout);
	dama_config_print(stdout, config, DAMA_SCOPE_TERMINAL);
	putchar('\n');
	dama_link_print(stdout, &status->link);
	putchar('\n');
}

static json_t *describe(const struct dama_terminal *terminal, const struct dama_config *config,
			const struct dama_status *status)
{
	const struct dama_place *place = &terminal->place;
	json_t *object = json_object();

	json_object_set_new(object, "device", json_string(place->device));
	json_object_set_new(object, "backend", json_string(terminal->ops->name));
	if (place->handle) {
		json_object_set_new(object, "handle", json_string(handle_text(place->handle).text));
		json_object_set_new(object, "parent", json_string(handle_text(place->parent).text));
	}
	json_object_update_new(object, dama_status_json(status));
	json_object_set_new(object, "settings", dama_config_json(config, DAMA_SCOPE_TERMINAL));
	return object;
}

/* Prints the terminal, or adds it to @list if there is one. Closes @terminal. */
static int show_one(struct dama_terminal *terminal, json_t *list, struct dama_error *error)
{
	struct dama_config config;
	struct dama_status status;
	bool failed;

	failed = !terminal || terminal->ops->get_config(terminal, &config, error) ||
		 terminal->ops->get_status(terminal, &status, 0, NULL, error);
	if (!failed && list)
		json_array_append_new(list, describe(terminal, &config, &status));
	else if (!failed)
		print_text(terminal, &config, &status);
	dama_terminal_close(terminal);
	return failed ? -1 : 0;
}

static int show_all(const char *name, u32 handle, json_t *list, struct dama_error *error)
{
	struct dama_place wanted = { .handle = handle };
	struct dama_places found;
	int result = 0;
	size_t i;

	if ((name && dama_place_set_device(&wanted, name, error)) ||
	    dama_terminal_list(&wanted, &found, error))
		return -1;
	if (!found.count && !list)
		fputs("no dama terminals in this network namespace\n", stderr);
	for (i = 0; i < found.count && !result; i++)
		result = show_one(dama_terminal_open_at(&found.places[i], error), list, error);
	free(found.places);
	return result;
}

static int show(struct cli *cli)
{
	struct dama_error error;
	bool json = false;
	int option, result;
	const char *name;
	u32 handle = 0;
	json_t *list;

	while ((option = cli_option(cli)) != -1) {
		if (option == 'H')
			handle = cli_handle(cli, "--handle");
		else
			json = true;
	}
	cli_expect_operands(cli, 0, 1, "the device");
	name = cli->operands[0];

	list = json ? json_array() : NULL;
	if (json && name)
		result = show_one(dama_terminal_open(name, handle, &error), list, &error);
	else
		result = show_all(name, handle, list, &error);
	if (json && !result)
		dama_json_print(stdout, json_incref(name ? json_array_get(list, 0) : list));
	json_decref(list);
	return result ? cli_fail(&error) : EXIT_SUCCESS;
}

static struct command show_command = {
	.name = "show",
	.order = 53,
	.summary = "print a terminal's settings and statistics",
	.usage = "[DEV] [--handle ID] [--json]",
	.help = "Shows the terminal on DEV, or all in this network namespace. It names the\n"
		"setting behind each drop, and says why packets wait.\n\n"
		"  --handle ID  which qdisc, if DEV has several\n"
		"  --json       one object for DEV; without DEV, an array of them\n",
	.options = (const struct option[]) {
		{ "handle", required_argument, NULL, 'H' },
		{ "json", no_argument, NULL, 'j' },
		{}
	},
	.run = show,
};

DAMACTL_COMMAND(show_command)
