/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Finding, making, entering and naming network namespaces. */
#ifndef DAMA_OS_NETNS_H
#define DAMA_OS_NETNS_H

#include "os/netlink.h"

/* Where "ip netns" keeps its names. */
#define DAMA_NETNS_DIRECTORY "/run/netns"

/* The namespace that the caller is in. */
#define DAMA_OWN_NETNS "/proc/thread-self/ns/net"

/* @name is an "ip netns" name, a process id or a path. Returns a descriptor or -1. */
int dama_netns_open(const char *name, struct dama_error *error);

/* Whether dama_netns_open() takes @name for a namespace, even one that the caller may not open. */
bool dama_netns_is_name(const char *name);

int dama_netns_enter(const char *name, struct dama_error *error);

/*
 * Moves the process permanently into a new, empty network namespace. If it lacks the privilege,
 * it first enters a new user namespace, with the same user id. It must have only one thread. The
 * other functions then need no further privilege, and programs that it starts may run the network.
 */
int dama_netns_isolate(struct dama_error *error);

/* Both return a descriptor, or -1. A new one has only "lo", which is down. */
int dama_netns_current(struct dama_error *error);
int dama_netns_create(struct dama_error *error);

/* Enters @netns. Returns a descriptor to pass to dama_netns_return(), or -1. */
int dama_netns_visit(int netns, struct dama_error *error);
void dama_netns_return(int home);

/* These open a socket in @netns without leaving the caller there. */
int dama_netns_socket(int netns, int domain, int type, struct dama_error *error);
struct nl_sock *dama_netns_route(int netns, struct dama_error *error);

/* Sets one of its switches, such as "ipv4/ip_forward". */
int dama_netns_set(int netns, const char *name, int value, struct dama_error *error);

/* Whether @path leads to @netns. */
bool dama_netns_is(int netns, const char *path);
bool dama_netns_equal(int one, int other);

/* Keeps @netns alive at @path, which must not exist, as "ip netns" does. */
int dama_netns_pin(int netns, const char *path, struct dama_error *error);
void dama_netns_unpin(const char *path);

/* Prepares DAMA_NETNS_DIRECTORY so that new names appear in other mount namespaces too. */
int dama_netns_prepare_names(struct dama_error *error);

#endif /* DAMA_OS_NETNS_H */
