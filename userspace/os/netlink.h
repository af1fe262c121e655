/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Netlink requests whose failures keep the kernel's own explanation. */
#ifndef DAMA_OS_NETLINK_H
#define DAMA_OS_NETLINK_H

#include <netlink/msg.h>
#include <netlink/netlink.h>

#include "util/error.h"

/* Opens a socket that stays bound to the caller's current network namespace. */
struct nl_sock *dama_netlink_open(int protocol, struct dama_error *error);

/* Returns a request that begins with @header, or NULL if memory is short. */
static inline struct nl_msg *dama_nlmsg(int type, int flags, void *header, size_t size)
{
	struct nl_msg *request = nlmsg_alloc_simple(type, flags);

	if (request)
		nlmsg_append(request, header, size, NLMSG_ALIGNTO);
	return request;
}

/*
 * Sends @request, which may be NULL after a failed allocation, and frees it.
 * @reply, if not NULL, sees each answer. Returns 0 or a negative errno.
 */
int dama_netlink_talk(struct nl_sock *socket, struct nl_msg *request,
		      nl_recvmsg_msg_cb_t reply, void *context, struct dama_error *error);

/* Copies an attribute into a structure, and truncates it or pads it with zeroes to fit. */
void dama_netlink_copy(void *structure, size_t size, const struct nlattr *attribute);

#endif /* DAMA_OS_NETLINK_H */
