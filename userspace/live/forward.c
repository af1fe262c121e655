// SPDX-License-Identifier: GPL-2.0-or-later
#include <errno.h>
#include <netinet/ip.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "live/forward.h"
#include "os/connection.h"

#define UDP_CLIENTS 256		/* for each port; a new one replaces the one longest silent */

static int connect_to_loopback(int family, int type, u16 port)
{
	union dama_socket_address four = {
		.four = { AF_INET, htons(port), { htonl(INADDR_LOOPBACK) }, {} }
	};
	union dama_socket_address six = {
		.six = { AF_INET6, htons(port), 0, IN6ADDR_LOOPBACK_INIT, 0 }
	};

	return dama_connect(type, family == AF_INET ? &four : &six);
}

static void warn_of_refusal(const struct dama_forward *forward)
{
	static const struct dama_forward *last;

	if (__atomic_exchange_n(&last, forward, __ATOMIC_RELAXED) != forward)
		dprintf(STDERR_FILENO, "warning: --forward: nothing listens on %s of this machine's loopback; start the server first\n",
			dama_port_text(&forward->port).text);
}

struct call {
	const struct dama_forward *forward;
	int client;
};

/* A server that listens on "localhost" may have taken either family. */
static void *serve_call(void *argument)
{
	struct call call = *(struct call *)argument;
	u16 port = call.forward->port.number;
	int server = connect_to_loopback(AF_INET, SOCK_STREAM, port);

	free(argument);
	if (server < 0)
		server = connect_to_loopback(AF_INET6, SOCK_STREAM, port);
	if (server >= 0) {
		dama_connections_join(call.client, server);
		return NULL;
	}
	warn_of_refusal(call.forward);
	dama_connection_reset(call.client);
	close(call.client);
	return NULL;
}

static void *serve_tcp(void *argument)
{
	const struct dama_forward *forward = argument;
	union dama_socket_address peer;

	for (;;) {
		int client = dama_accept(forward->listener, &peer);
		struct call *call = malloc(sizeof(*call));

		if (call)
			*call = (struct call){ forward, client };
		if (!call || !dama_thread_start(serve_call, call)) {
			free(call);
			close(client);
		}
	}
	return NULL;
}

/* Each client has a socket of its own towards the server, so that answers find their way back. */
struct udp_port {
	const struct dama_forward *forward;
	struct pollfd watches[UDP_CLIENTS + 1];		/* the listener is last */
	struct client {
		union dama_socket_address address;
		u64 heard;				/* by @clock */
	} clients[UDP_CLIENTS];
	u64 clock;
	u8 data[IP_MAXPACKET];
};

/* A datagram gets no second try, so look where the server is: on IPv6 only if not on IPv4. */
static int connect_to_udp_server(const struct dama_forward *forward)
{
	bool four = dama_udp_is_bound(AF_INET, forward->port.number);
	bool six = !four && dama_udp_is_bound(AF_INET6, forward->port.number);

	return connect_to_loopback(six ? AF_INET6 : AF_INET, SOCK_DGRAM | SOCK_NONBLOCK,
				   forward->port.number);
}

static void pass_request(struct udp_port *port)
{
	union dama_socket_address from = { .six = {} };
	socklen_t size = sizeof(from);
	ssize_t length = recvfrom(port->forward->listener, port->data, sizeof(port->data), MSG_DONTWAIT,
				  &from.any, &size);
	int i, oldest = 0;

	if (length < 0)
		return;
	for (i = 0; i < UDP_CLIENTS && memcmp(&port->clients[i].address.six, &from.six, size) != 0; i++)
		if (port->clients[i].heard < port->clients[oldest].heard)
			oldest = i;
	if (i == UDP_CLIENTS) {
		i = oldest;
		close(port->watches[i].fd);
		port->watches[i].fd = -1;
	}
	if (port->watches[i].fd < 0)
		port->watches[i].fd = connect_to_udp_server(port->forward);
	port->clients[i] = (struct client){ from, ++port->clock };
	send(port->watches[i].fd, port->data, length, 0);
}

static void pass_answer(struct udp_port *port, int i)
{
	struct client *client = &port->clients[i];
	ssize_t length = recv(port->watches[i].fd, port->data, sizeof(port->data), 0);

	if (length >= 0) {
		client->heard = ++port->clock;
		sendto(port->forward->listener, port->data, length, MSG_DONTWAIT, &client->address.any,
		       sizeof(client->address));
	} else if (errno == ECONNREFUSED) {
		warn_of_refusal(port->forward);
		close(port->watches[i].fd);
		port->watches[i].fd = -1;
	}
}

static void *serve_udp(void *forward)
{
	struct udp_port port = { .forward = forward };
	int i;

	for (i = 0; i < UDP_CLIENTS; i++)
		port.watches[i] = (struct pollfd){ -1, POLLIN, 0 };
	port.watches[UDP_CLIENTS] = (struct pollfd){ port.forward->listener, POLLIN, 0 };
	for (;;) {
		poll(port.watches, ARRAY_SIZE(port.watches), -1);
		for (i = 0; i < UDP_CLIENTS; i++)
			if (port.watches[i].revents)
				pass_answer(&port, i);
		if (port.watches[UDP_CLIENTS].revents)
			pass_request(&port);
	}
	return NULL;
}

int dama_forward_start(struct dama_forward *forward, struct dama_error *error)
{
	if (!dama_thread_start(forward->port.protocol == IPPROTO_TCP ? serve_tcp : serve_udp, forward))
		return dama_fail(error, "cannot start a thread for --forward");
	return 0;
}
