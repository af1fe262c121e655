/* SPDX-License-Identifier: GPL-2.0-or-later */
/* TCP and UDP ports, and who listens on them. */
#ifndef DAMA_OS_PORT_H
#define DAMA_OS_PORT_H

#include "settings/units.h"
#include "util/error.h"

struct dama_port {
	u16 number;
	u8 protocol;		/* IPPROTO_TCP, IPPROTO_UDP, or 0 for both */
};

/* Reads 80, tcp/80 or udp/80. */
int dama_port_parse(const char *text, struct dama_port *port, struct dama_error *error);

struct dama_text dama_port_text(const struct dama_port *port);

static inline bool dama_port_has(const struct dama_port *port, u8 protocol)
{
	return !port->protocol || port->protocol == protocol;
}

static inline bool dama_ports_overlap(const struct dama_port *one, const struct dama_port *other)
{
	return one->number == other->number && (!other->protocol || dama_port_has(one, other->protocol));
}

/* Counts of the sockets that wait for packets. */
struct dama_listeners {
	int reachable;		/* from the network */
	int on_loopback;
	int captures;		/* such as tcpdump's, which answer nothing */
};

/* Counts those in @netns on @port or, if its number is 0, on any. */
struct dama_listeners dama_count_listeners(int netns, const struct dama_port *port);

/* Whether a socket of @family in the caller's namespace waits on that UDP port. */
bool dama_udp_is_bound(int family, u16 port);

#endif /* DAMA_OS_PORT_H */
