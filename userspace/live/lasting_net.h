/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A lasting net: a hub, a controller, and the lasting links NAME.1, NAME.2 and so on. */
#ifndef DAMA_LIVE_LASTING_NET_H
#define DAMA_LIVE_LASTING_NET_H

#include "live/controller_daemon.h"
#include "live/lasting_link.h"

int dama_net_check_name(const char *name, struct dama_error *error);
struct dama_path dama_net_link_name(const char *name, u32 terminal);

/* A failure leaves nothing behind. @scenario must have passed dama_network_check(). */
int dama_net_up(const char *name, const struct dama_scenario *scenario,
		const struct dama_backend *backend, struct dama_error *error);

/* Removes the net, even if it is broken or half built, and ends the programs in it. */
int dama_net_down(const char *name, struct dama_error *error);

struct dama_terminal *dama_net_open_terminal(const char *name, u32 terminal,
					     struct dama_error *error);

/* If @link is a net's terminal, refuses @words that would put it out of step with the net. */
int dama_net_check_change(const char *link, const struct dama_words *words, struct dama_error *error);

#endif /* DAMA_LIVE_LASTING_NET_H */
