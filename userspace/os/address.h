/* SPDX-License-Identifier: GPL-2.0-or-later */
/* IPv4 and IPv6 subnets for links, and the addresses and routes in them. */
#ifndef DAMA_OS_ADDRESS_H
#define DAMA_OS_ADDRESS_H

#include <netinet/in.h>

#include "os/netlink.h"

/* An address, or a subnet if its host bits are clear. A zeroed struct means none. */
struct dama_prefix {
	u8 family;
	u8 length;		/* bits */
	u8 bytes[16];
};

struct dama_address_text {
	char text[INET6_ADDRSTRLEN];
};

/* Reads a subnet with room for two hosts, such as 10.0.0.0/30 or fd00::/64. */
int dama_subnet_parse(const char *text, struct dama_prefix *subnet, struct dama_error *error);

/* One of the subnets that links use unless told otherwise. */
#define DAMA_OWN_SUBNETS 256
struct dama_prefix dama_own_subnet(int family, unsigned int number);

/* Host 1 or 2 of a subnet. */
struct dama_prefix dama_subnet_host(const struct dama_prefix *subnet, unsigned int host);

/* Formats the address without its prefix length. */
struct dama_address_text dama_address_text(const struct dama_prefix *address);

/* Returns 1 if a route or address overlaps @subnet, 0 if none does, or a negative errno. */
int dama_subnet_in_use(struct nl_sock *route, const struct dama_prefix *subnet,
		       struct dama_error *error);

/* Returns 1 if the device has an address that is not link-local, 0 if not, or a negative errno. */
int dama_has_address(struct nl_sock *route, int ifindex, struct dama_error *error);

struct dama_route {
	struct dama_prefix peer;
	int ifindex;
	bool everywhere;	/* a default route through the peer, not one to it */
	bool subnet;		/* a route to the peer's whole prefix */
	u32 mss;		/* that TCP announces; 0 is the kernel's */
};

/* These return 0 or a negative errno. A new address skips duplicate address detection. */
int dama_address_add(struct nl_sock *route, int ifindex, const struct dama_prefix *address,
		     struct dama_error *error);
int dama_route_add(struct nl_sock *route, const struct dama_route *new, struct dama_error *error);

#endif /* DAMA_OS_ADDRESS_H */
