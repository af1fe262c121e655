// SPDX-License-Identifier: GPL-2.0-or-later
#include <errno.h>
#include <netinet/tcp.h>
#include <pthread.h>
#include <unistd.h>

#include "os/connection.h"
#include "os/netns.h"
#include "util/clock.h"

#define BLOCK		65536
#define ACCEPT_PAUSE	(100 * NSEC_PER_MSEC)

bool dama_thread_start(void *(*function)(void *), void *argument)
{
	pthread_t thread;

	return !pthread_create(&thread, NULL, function, argument) && !pthread_detach(thread);
}

int dama_listen(int netns, int type, u16 port, const char *device, struct dama_error *error)
{
	/* Both families keep the port in the same place, and have zeroes for "any address". */
	union dama_socket_address any = { .six = { .sin6_family = AF_INET6, .sin6_port = htons(port) } };
	int listener = dama_netns_socket(netns, AF_INET6, type, error), off = 0;

	if (listener >= 0) {
		setsockopt(listener, IPPROTO_IPV6, IPV6_V6ONLY, &off, sizeof(off));
	} else {
		any.any.sa_family = AF_INET;
		listener = dama_netns_socket(netns, AF_INET, type, error);
	}
	if (listener < 0)
		return -1;
	if ((!device || !setsockopt(listener, SOL_SOCKET, SO_BINDTODEVICE, device, strlen(device))) &&
	    !bind(listener, &any.any, sizeof(any)) && (type != SOCK_STREAM || !listen(listener, SOMAXCONN)))
		return listener;
	dama_error_set(error, "cannot listen on port %u: %m", port);
	close(listener);
	return -1;
}

int dama_accept(int listener, union dama_socket_address *peer)
{
	for (;;) {
		socklen_t size = sizeof(*peer);
		int connection = accept4(listener, &peer->any, &size, SOCK_CLOEXEC);

		if (connection >= 0)
			return connection;
		dama_sleep_until(dama_now() + ACCEPT_PAUSE);
	}
}

int dama_connect(int type, const union dama_socket_address *address)
{
	int connection = socket(address->any.sa_family, type | SOCK_CLOEXEC, 0);

	if (connection < 0 || !connect(connection, &address->any, sizeof(*address)))
		return connection;
	close(connection);
	return -1;
}

/* Unlike closing, this also wakes a thread that waits on the socket. */
void dama_connection_reset(int connection)
{
	(void)!connect(connection, &(struct sockaddr){ .sa_family = AF_UNSPEC }, sizeof(struct sockaddr));
	shutdown(connection, SHUT_RDWR);
}

struct way {
	int from, to;
};

static void *copy(void *argument)
{
	const struct way *way = argument;
	char data[BLOCK];
	ssize_t length;
	int on = 1;

	/* The program that wrote the data has already chosen whether to gather it. */
	setsockopt(way->to, IPPROTO_TCP, TCP_NODELAY, &on, sizeof(on));
	do
		length = TEMP_FAILURE_RETRY(recv(way->from, data, sizeof(data), 0));
	while (length > 0 && send(way->to, data, length, MSG_NOSIGNAL) == length);
	if (length)
		dama_connection_reset(length < 0 ? way->to : way->from);
	else
		shutdown(way->to, SHUT_WR);
	return NULL;
}

void dama_connections_join(int one, int other)
{
	struct way there = { one, other }, back = { other, one };
	pthread_t thread;

	if (!pthread_create(&thread, NULL, copy, &back)) {
		copy(&there);
		pthread_join(thread, NULL);
	}
	close(one);
	close(other);
}
