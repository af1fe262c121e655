// SPDX-License-Identifier: GPL-2.0-or-later
/* The --far option of "damactl run", which takes a command or an existing namespace. */
#include <limits.h>
#include <unistd.h>

#include "os/netns.h"
#include "session.h"

static bool is_program(const char *name)
{
	const char *folder = getenv("PATH") ?: "";
	char path[PATH_MAX];

	while (*folder) {
		int length = (int)strcspn(folder, ":");

		snprintf(path, sizeof(path), "%.*s/%s", length, folder, name);
		if (!access(path, X_OK))
			return true;
		folder += length + !!folder[length];
	}
	return false;
}

/* A program wins over a namespace of its name. The program host does nothing without arguments. */
static bool is_place(const char *text)
{
	return !strcmp(text, "host") || (dama_netns_is_name(text) && !is_program(text));
}

void far_option(const struct cli *cli, struct session *session, struct link_options *options)
{
	const char **place = &options->plan.namespaces[DAMA_FAR];

	if (is_place(optarg)) {
		if (*place)
			cli_usage_error(cli, "--far names two places, and the far end can be in only one");
		*place = link_place(optarg);
	} else {
		if (session->far_command)
			cli_usage_error(cli, "give --far once, as in --far 'one & other'");
		session->far_command = optarg;
	}
}
