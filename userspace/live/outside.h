/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The far end as a router to all that the machine reaches, with no privilege:
 *
 *	 near            far                    a process in the machine's namespace
 *	dama0 --link-- dama0  outside0 --TAP--  libslirp (UDP, ping, DNS) and a TCP proxy
 */
#ifndef DAMA_LIVE_OUTSIDE_H
#define DAMA_LIVE_OUTSIDE_H

#include "live/link.h"

/* The hosts of each subnet on outside0. */
enum { DAMA_OUTSIDE_FAR = 1, DAMA_OUTSIDE_ROUTER, DAMA_OUTSIDE_NAME_SERVER };

struct dama_outside {
	int tap;
	int listener;			/* TCP, in the far end's namespace */
	u32 mtu;
	bool ipv6;
};

static inline struct dama_prefix dama_outside_address(int family, unsigned int host)
{
	if (family == DAMA_IPV4)
		return (struct dama_prefix){ AF_INET, 24, { 198, 19, 255, host } };
	return (struct dama_prefix){ AF_INET6, 64, { 0xfd, 0xda, 0x01, 0x86, 0xff, 0xff, [15] = host } };
}

/* Adds the device and the routes. The caller closes the descriptors, even after a failure. */
int dama_outside_build(struct dama_outside *outside, struct dama_link *link, struct dama_error *error);

/* The rest is for the process in the machine's namespace. This returns only on a failure. */
int dama_outside_serve(const struct dama_outside *outside, struct dama_error *error);

/* outside_tcp.c. dama_proxy_take() may alter @frame, and returns false if it is not for the proxy. */
struct dama_proxy *dama_proxy_start(const struct dama_outside *outside, struct dama_error *error);
bool dama_proxy_take(struct dama_proxy *proxy, u8 *frame, size_t length);

#endif /* DAMA_LIVE_OUTSIDE_H */
