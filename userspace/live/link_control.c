// SPDX-License-Identifier: GPL-2.0-or-later
/* Reading and changing a link that is up. */
#include <stdlib.h>

#include "live/link.h"

int dama_link_config(struct dama_link *link, enum dama_side side, struct dama_config *config,
		     struct dama_error *error)
{
	struct dama_end *end = &link->ends[side];

	if (end->terminal->ops->get_config(end->terminal, config, error))
		return -1;
	config->terminal.delay += end->path.delay;
	config->channel = end->path.channel;
	return 0;
}

int dama_link_change_prepare(struct dama_link_change *change, const struct dama_config *before,
			     const struct dama_words *words, struct dama_error *error)
{
	change->config = *before;
	if (dama_words_apply(words, &change->config, error))
		return -1;
	change->path.channel = change->config.channel;
	change->path.delay = dama_path_delay(&change->config);
	change->terminal = *words;
	change->terminal.given = dama_ids_and(words->given, DAMA_TERMINAL_SETTINGS);
	dama_words_put(&change->terminal, dama_setting_find("delay"),
		       change->config.terminal.delay - change->path.delay);
	return 0;
}

int dama_link_set_path(struct dama_link *link, enum dama_side side,
		       const struct dama_path_settings *path, struct dama_error *error)
{
	link->ends[side].path = *path;
	if (link->backend->set_path(link, side, error))
		return -1;
	return link->on_path_change ? link->on_path_change(link, error) : 0;
}

int dama_link_change(struct dama_link *link, const struct dama_words *words,
		     struct dama_error *error)
{
	struct dama_link_change changes[DAMA_SIDES];
	struct dama_config before;
	enum dama_side side;

	dama_for_each_side(side)
		if (dama_link_config(link, side, &before, error) ||
		    dama_link_change_prepare(&changes[side], &before, &words[side], error))
			return -1;
	dama_for_each_side(side) {
		struct dama_terminal *terminal = link->ends[side].terminal;

		if (dama_words_any(&words[side]) &&
		    (terminal->ops->change(terminal, &changes[side].terminal, error) ||
		     dama_link_set_path(link, side, &changes[side].path, error)))
			return -1;
	}
	return 0;
}

bool dama_link_is_empty(struct dama_link *link)
{
	struct dama_status status;
	struct dama_error ignored;
	enum dama_side side;

	dama_for_each_side(side) {
		struct dama_terminal *terminal = link->ends[side].terminal;

		if (!terminal->ops->get_status(terminal, &status, 0, NULL, &ignored) &&
		    status.link.memory)
			return false;
	}
	return true;
}

static void export(const char *name, const char *value)
{
	if (*value)
		setenv(name, value, 1);
	else
		unsetenv(name);
}

static bool has_proxy(void)
{
	static const char *const names[] = {
		"http_proxy", "https_proxy", "all_proxy", "HTTP_PROXY", "HTTPS_PROXY", "ALL_PROXY"
	};
	size_t i;

	for (i = 0; i < ARRAY_SIZE(names); i++)
		if (getenv(names[i]))
			return true;
	return false;
}

/* A web client would otherwise ask a proxy, which is not on the link, for the peer. */
static void exempt_from_proxy(const char *address)
{
	const char *old = getenv("no_proxy") ?: getenv("NO_PROXY") ?: "";
	char *list;

	if (!*address || !has_proxy() || !strcmp(old, "*") ||
	    asprintf(&list, "%s%s%s", old, *old ? "," : "", address) < 0)
		return;
	export("no_proxy", list);
	export("NO_PROXY", list);
	free(list);
}

void dama_link_export(const struct dama_link *link, enum dama_side side)
{
	const struct dama_end *end = &link->ends[side], *peer = &link->ends[dama_other_side(side)];

	export("DAMA_PEER", peer->addresses[DAMA_IPV4].text);
	export("DAMA_PEER6", peer->addresses[DAMA_IPV6].text);
	export("DAMA_ADDRESS", end->addresses[DAMA_IPV4].text);
	export("DAMA_ADDRESS6", end->addresses[DAMA_IPV6].text);
	export("DAMA_DEVICE", end->place.device);
	export("DAMA_BACKEND", link->backend->name);
	exempt_from_proxy(peer->addresses[DAMA_IPV4].text);
	exempt_from_proxy(peer->addresses[DAMA_IPV6].text);
}
