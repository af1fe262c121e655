// SPDX-License-Identifier: GPL-2.0-or-later
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <stdlib.h>

#include "os/netns.h"
#include "os/port.h"

int dama_port_parse(const char *text, struct dama_port *port, struct dama_error *error)
{
	u8 protocol = !strncmp(text, "tcp/", 4) ? IPPROTO_TCP :
		      !strncmp(text, "udp/", 4) ? IPPROTO_UDP : 0;
	const char *digits = protocol ? text + 4 : text;
	u64 number;

	if (digits[strspn(digits, "0123456789")] ||
	    dama_parse_value(DAMA_UNIT_COUNT, digits, &number) || !number || number > UINT16_MAX)
		return dama_fail(error, "\"%.60s\" is not a port from 1 to 65535, such as 8080, tcp/22 or udp/5060",
				 text);
	*port = (struct dama_port){ number, protocol };
	return 0;
}

struct dama_text dama_port_text(const struct dama_port *port)
{
	struct dama_text out;

	snprintf(out.text, sizeof(out.text), "%s%u",
		 !port->protocol ? "" : port->protocol == IPPROTO_TCP ? "tcp/" : "udp/", port->number);
	return out;
}

/* A table in /proc/net. */
struct table {
	const char *name;
	u8 protocol;
	int waiting;		/* the state of a socket that has no peer */
};

/* @hex is as /proc/net prints it: 32-bit words, each in the machine's byte order. */
static bool is_loopback(const char *hex)
{
	size_t words = strlen(hex) / 8, i;
	struct in6_addr address = {};
	char word[9] = "";

	for (i = 0; i < words; i++) {
		memcpy(word, hex + 8 * i, 8);
		address.s6_addr32[4 - words + i] = strtoul(word, NULL, 16);
	}
	if (words == 1 || IN6_IS_ADDR_V4MAPPED(&address))
		return address.s6_addr[12] == IN_LOOPBACKNET;
	return IN6_IS_ADDR_LOOPBACK(&address);
}

static void count_socket(const struct table *table, const char *line, u16 wanted,
			 struct dama_listeners *found)
{
	char address[33], port[5], state[3];
	long number;

	if (!table->waiting) {
		found->captures++;
		return;
	}
	if (sscanf(line, "%*s %32[0-9A-F]:%4s %*s %2s", address, port, state) != 3)
		return;
	number = strtol(port, NULL, 16);
	if (strtol(state, NULL, 16) != table->waiting || (wanted && number != wanted))
		return;
	/* A raw socket's "port" is its protocol. OSPF's serves a peer, and ping's does not. */
	if (table->protocol == IPPROTO_RAW && (number == IPPROTO_ICMP || number == IPPROTO_ICMPV6))
		found->captures++;
	else if (is_loopback(address))
		found->on_loopback++;
	else
		found->reachable++;
}

static void count_table(const struct table *table, u16 wanted, struct dama_listeners *found)
{
	char path[64], line[256];
	FILE *file;

	snprintf(path, sizeof(path), "/proc/thread-self/net/%s", table->name);
	file = fopen(path, "re");
	if (!file)
		return;
	if (fgets(line, sizeof(line), file))
		while (fgets(line, sizeof(line), file))
			count_socket(table, line, wanted, found);
	fclose(file);
}

struct dama_listeners dama_count_listeners(int netns, const struct dama_port *port)
{
	static const struct table tables[] = {
		{ "tcp", IPPROTO_TCP, TCP_LISTEN }, { "tcp6", IPPROTO_TCP, TCP_LISTEN },
		{ "udp", IPPROTO_UDP, TCP_CLOSE }, { "udp6", IPPROTO_UDP, TCP_CLOSE },
		{ "raw", IPPROTO_RAW, TCP_CLOSE }, { "raw6", IPPROTO_RAW, TCP_CLOSE },
		{ "packet", IPPROTO_RAW, 0 },
	};
	struct dama_listeners found = {};
	struct dama_error ignored;
	int home = dama_netns_visit(netns, &ignored);
	const struct table *table;

	if (home < 0)
		return found;
	for (table = tables; table < tables + ARRAY_SIZE(tables); table++)
		if (!port->number ||
		    (table->protocol != IPPROTO_RAW && dama_port_has(port, table->protocol)))
			count_table(table, port->number, &found);
	dama_netns_return(home);
	return found;
}

bool dama_udp_is_bound(int family, u16 port)
{
	struct table table = { family == AF_INET ? "udp" : "udp6", IPPROTO_UDP, TCP_CLOSE };
	struct dama_listeners found = {};

	count_table(&table, port, &found);
	return found.reachable || found.on_loopback;
}
