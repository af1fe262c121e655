/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Making network namespaces, working in them, and keeping them under a name. */
#ifndef DAMA_LINK_NAMESPACE_H
#define DAMA_LINK_NAMESPACE_H

#include "lib/netlink.h"

/*
 * Leaves the machine's network for good, for an empty one. Without the privilege
 * for that, the process first becomes root of a user namespace. It must have one
 * thread. The other functions then need no further privilege.
 */
int dama_namespace_isolate(struct dama_error *error);

/* Both return a descriptor, or -1. A new one has only "lo", which is down. */
int dama_namespace_current(struct dama_error *error);
int dama_namespace_create(struct dama_error *error);

/* Moves the thread to @netns, and returns the way back for the second, or -1. */
int dama_namespace_visit(int netns, struct dama_error *error);
void dama_namespace_return(int home);

/* Sockets that stay in @netns. */
int dama_namespace_socket(int netns, int domain, int type, struct dama_error *error);
struct nl_sock *dama_namespace_route(int netns, struct dama_error *error);

/* Whether @path leads to @netns. */
bool dama_namespace_is(int netns, const char *path);
bool dama_namespaces_equal(int one, int other);

/* Whether a program there is ready for packets from the network. */
bool dama_namespace_listens(int netns);

/* Keeps @netns alive at @path, which must not exist, as "ip netns" does. */
int dama_namespace_pin(int netns, const char *path, struct dama_error *error);
void dama_namespace_unpin(const char *path);

/* Makes the folder of ip's names, so that later names reach other mount namespaces. */
int dama_namespace_prepare_names(struct dama_error *error);

#endif /* DAMA_LINK_NAMESPACE_H */
