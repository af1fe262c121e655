// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Small servers and clients for the tests of links.
 *
 *	dama_peer echo ADDRESS PORT		echoes TCP and UDP; joins ADDRESS if it is a group
 *	dama_peer dns ADDRESS ANSWER		answers every question of type A with ANSWER
 *	dama_peer tcp HOST PORT			sends its input, ends it, and prints the answer
 *	dama_peer udp HOST PORT BYTES		fails unless that many come back within 10 s
 *	dama_peer frames DEV COUNT HEX		sends this Ethernet frame
 */
#include <arpa/inet.h>
#include <err.h>
#include <linux/if_packet.h>
#include <net/if.h>
#include <netdb.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static unsigned char data[65536];

static long must(long result, const char *what)
{
	if (result < 0)
		err(1, "%s", what);
	return result;
}

static int open_socket(const char *host, const char *port, int type, struct addrinfo **address)
{
	int result = getaddrinfo(host, port, &(struct addrinfo){ .ai_socktype = type }, address);
	int descriptor, on = 1;

	if (result)
		errx(1, "%s: %s", host, gai_strerror(result));
	descriptor = (int)must(socket((*address)->ai_family, type, 0), "socket");
	setsockopt(descriptor, SOL_SOCKET, SO_BROADCAST, &on, sizeof(on));
	setsockopt(descriptor, SOL_SOCKET, SO_REUSEADDR, &on, sizeof(on));
	return descriptor;
}

static int open_server(const char *host, const char *port, int type)
{
	struct addrinfo *address;
	int server = open_socket(host, port, type, &address);
	struct ip_mreqn group = {};

	if (inet_aton(host, &group.imr_multiaddr) && IN_MULTICAST(ntohl(group.imr_multiaddr.s_addr)) &&
	    type == SOCK_DGRAM)
		must(setsockopt(server, IPPROTO_IP, IP_ADD_MEMBERSHIP, &group, sizeof(group)), "join");
	must(bind(server, address->ai_addr, address->ai_addrlen), "bind");
	freeaddrinfo(address);
	return server;
}

static void copy(int from, int to)
{
	long length;

	while ((length = must(read(from, data, sizeof(data)), "read")))
		must(write(to, data, length), "write");
}

/* Turns the question in @data into its answer, and returns the new length. */
static long answer_question(long length, const char *answer)
{
	static const unsigned char record[] = { 0xc0, 12, 0, 1, 0, 1, 0, 0, 0, 0, 0, 4 };
	size_t end = 12 + strnlen((char *)data + 12, length) + 5;
	int is_a = data[end - 3] == 1;

	memcpy(data + 2, (unsigned char[]){ 0x81, 0x80, 0, 1, 0, is_a, 0, 0, 0, 0 }, 10);
	memcpy(data + end, record, sizeof(record));
	inet_pton(AF_INET, answer, data + end + sizeof(record));
	return (long)(end + is_a * (sizeof(record) + 4));
}

static void serve_udp(int server, const char *answer)
{
	struct sockaddr_storage from;
	socklen_t size = sizeof(from);
	long length = must(recvfrom(server, data, sizeof(data), 0, (void *)&from, &size), "recv");

	sendto(server, data, answer ? answer_question(length, answer) : length, 0, (void *)&from, size);
}

static void echo(const char *host, const char *port)
{
	int udp = open_server(host, port, SOCK_DGRAM), tcp = open_server(host, port, SOCK_STREAM);

	signal(SIGCHLD, SIG_IGN);
	must(listen(tcp, SOMAXCONN), "listen");
	for (;;) {
		fd_set ready;
		int client;

		FD_ZERO(&ready);
		FD_SET(udp, &ready);
		FD_SET(tcp, &ready);
		select(tcp + 1, &ready, NULL, NULL, NULL);
		if (FD_ISSET(udp, &ready))
			serve_udp(udp, NULL);
		if (!FD_ISSET(tcp, &ready))
			continue;
		client = (int)must(accept(tcp, NULL, NULL), "accept");
		if (!fork()) {
			copy(client, client);
			_exit(0);
		}
		close(client);
	}
}

static void ask_tcp(const char *host, const char *port)
{
	struct addrinfo *address;
	int server = open_socket(host, port, SOCK_STREAM, &address);

	must(connect(server, address->ai_addr, address->ai_addrlen), "connect");
	freeaddrinfo(address);
	if (!fork()) {
		copy(STDIN_FILENO, server);
		_exit(shutdown(server, SHUT_WR));
	}
	copy(server, STDOUT_FILENO);
}

static void ask_udp(const char *host, const char *port, long bytes)
{
	struct timeval patience = { .tv_sec = 10 };
	struct addrinfo *address;
	int server = open_socket(host, port, SOCK_DGRAM, &address);
	long i;

	/* Any two bytes of a later fragment then look like port 5060. */
	for (i = 0; i < bytes; i++)
		data[i] = i % 2 ? 5060 % 256 : 5060 / 256;
	setsockopt(server, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof(patience));
	must(sendto(server, data, bytes, 0, address->ai_addr, address->ai_addrlen), "send");
	freeaddrinfo(address);
	if (must(recv(server, data, sizeof(data), 0), "recv") != bytes)
		errx(1, "the echo has another length");
}

static void send_frames(const char *device, long count, const char *hex)
{
	struct sockaddr_ll address = { .sll_family = AF_PACKET, .sll_ifindex = (int)if_nametoindex(device) };
	int sender = (int)must(socket(AF_PACKET, SOCK_RAW, 0), "socket");
	size_t length;

	for (length = 0; hex[2 * length]; length++)
		data[length] = strtol((char[]){ hex[2 * length], hex[2 * length + 1], 0 }, NULL, 16);
	while (count--)
		must(sendto(sender, data, length, 0, (void *)&address, sizeof(address)), "send");
}

int main(int argc, char **argv)
{
	const char *verb = argc > 3 ? argv[1] : "";
	int server;

	if (!strcmp(verb, "echo")) {
		echo(argv[2], argv[3]);
	} else if (!strcmp(verb, "dns")) {
		for (server = open_server(argv[2], "53", SOCK_DGRAM);;)
			serve_udp(server, argv[3]);
	} else if (!strcmp(verb, "tcp")) {
		ask_tcp(argv[2], argv[3]);
	} else if (!strcmp(verb, "udp") && argc == 5) {
		ask_udp(argv[2], argv[3], strtol(argv[4], NULL, 10));
	} else if (!strcmp(verb, "frames") && argc == 5) {
		send_frames(argv[2], strtol(argv[3], NULL, 10), argv[4]);
	} else {
		errx(2, "see the top of dama_peer.c");
	}
	return 0;
}
