/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The process that joins a link's far end to the machine's network. Without privilege there is no
 * way back to that network, so the process is left behind in it, and is later handed its sockets.
 */
#ifndef DAMA_LIVE_GATEWAY_H
#define DAMA_LIVE_GATEWAY_H

#include "live/link.h"

/* A zeroed gateway has nothing to serve. */
struct dama_gateway {
	struct dama_services services;
	pid_t process;
	int connection;
};

/* Call it before leaving the machine's network. The process ends with the caller at the latest. */
int dama_gateway_start(struct dama_gateway *gateway, const struct dama_services *services,
		       struct dama_error *error);

/* Call it once the link is built. */
int dama_gateway_open(struct dama_gateway *gateway, struct dama_link *link, struct dama_error *error);

void dama_gateway_stop(struct dama_gateway *gateway);

#endif /* DAMA_LIVE_GATEWAY_H */
