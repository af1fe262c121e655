/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Sockets for a proxy, which serves each connection in threads of its own. */
#ifndef DAMA_OS_CONNECTION_H
#define DAMA_OS_CONNECTION_H

#include <netinet/in.h>

#include "util/error.h"

union dama_socket_address {
	struct sockaddr any;
	struct sockaddr_in four;
	struct sockaddr_in6 six;
};

/* Starts a thread that nobody waits for. */
bool dama_thread_start(void *(*function)(void *), void *argument);

/*
 * Returns a socket of @type in @netns that takes IPv4 and IPv6 on @port, or -1. Port 0 is any free
 * one. Unless @device is NULL, it takes packets only from there.
 */
int dama_listen(int netns, int type, u16 port, const char *device, struct dama_error *error);

/* Waits for a connection, even through a shortage of descriptors. */
int dama_accept(int listener, union dama_socket_address *peer);

/* Returns a connected socket, or -1. */
int dama_connect(int type, const union dama_socket_address *address);

/* Passes data, ends of data and resets each way until both ways end. Closes both sockets. */
void dama_connections_join(int one, int other);

void dama_connection_reset(int connection);

#endif /* DAMA_OS_CONNECTION_H */
