/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Network devices, over rtnetlink. Each returns 0, or a negative errno. */
#ifndef DAMA_OS_INTERFACE_H
#define DAMA_OS_INTERFACE_H

#include <net/if.h>

#include "os/netlink.h"

#define DAMA_ALIAS_SIZE 80

struct dama_interface {
	int ifindex;
	int master;		/* the bridge or bond that it belongs to, or 0 */
	u32 flags;		/* IFF_* */
	u32 mtu;
	bool ethernet;
	bool operating;		/* the kernel has acted on its carrier */
	char alias[DAMA_ALIAS_SIZE];
};

/* What to change in a device. A member that is 0 is left alone. */
struct dama_interface_change {
	u32 flags;		/* IFF_* to set */
	u32 mtu;
	u32 queue_length;
	int master;
	const u8 *mac;
	const char *alias;
};

int dama_interface_get(struct nl_sock *route, const char *name, struct dama_interface *found,
		       struct dama_error *error);
int dama_interface_set(struct nl_sock *route, const char *name,
		       struct dama_interface_change change, struct dama_error *error);

/* If @ifindex is not 0, deletes the device only if it still has that index. */
int dama_interface_delete(struct nl_sock *route, const char *name, int ifindex,
			  struct dama_error *error);

/* Prevents an automatic IPv6 address, so the device sends nothing itself. Call it while down. */
void dama_interface_silence(struct nl_sock *route, const char *name);

/* Waits until a device whose carrier has just come on can send. */
int dama_interface_await(struct nl_sock *route, const char *name, struct dama_error *error);

/* Makes a TUN or TAP device in the caller's namespace. Returns its descriptor, or -1. */
int dama_tun_add(const char *name, bool ethernet, struct dama_error *error);

int dama_veth_add(struct nl_sock *route, const char *name, const char *peer, int peer_netns,
		  struct dama_error *error);

/*
 * Joins two devices with a new bridge, and brings all three up. The bridge forwards every frame,
 * learns no addresses, and sends nothing of its own.
 */
int dama_bridge_add(struct nl_sock *route, const char *name, const char *one, const char *other,
		    struct dama_error *error);

/* Makes a device @name in @netns that sends and receives all that @lower does. */
int dama_passthru_add(struct nl_sock *route, int lower, const char *name, int netns,
		      struct dama_error *error);

#endif /* DAMA_OS_INTERFACE_H */
