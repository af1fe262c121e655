// SPDX-License-Identifier: GPL-2.0-or-later
#include <errno.h>
#include <netlink/attr.h>
#include <netlink/socket.h>

#include "os/netlink.h"

#define RECEIVE_BYTES 65536

struct exchange {
	struct dama_error *error;
	int result;	/* positive until the last answer */
};

struct nl_sock *dama_netlink_open(int protocol, struct dama_error *error)
{
	struct nl_sock *socket = nl_socket_alloc();
	int result = socket ? nl_connect(socket, protocol) : -NLE_NOMEM;
	int on = 1;

	if (result) {
		dama_error_set(error, "cannot open a netlink socket: %s", nl_geterror(result));
		nl_socket_free(socket);
		return NULL;
	}
	/* Without these, a failure only lacks the kernel's words. */
	setsockopt(nl_socket_get_fd(socket), SOL_NETLINK, NETLINK_EXT_ACK, &on, sizeof(on));
	setsockopt(nl_socket_get_fd(socket), SOL_NETLINK, NETLINK_CAP_ACK, &on, sizeof(on));
	nl_socket_set_msg_buf_size(socket, RECEIVE_BYTES);
	return socket;
}

static const char *kernel_explanation(struct nlmsgerr *failure)
{
	struct nlmsghdr *header = (struct nlmsghdr *)((char *)failure - NLMSG_HDRLEN);
	int wanted = NLM_F_ACK_TLVS | NLM_F_CAPPED;
	struct nlattr *message;

	if ((header->nlmsg_flags & wanted) != wanted)
		return NULL;
	message = nlmsg_find_attr(header, sizeof(*failure), NLMSGERR_ATTR_MSG);
	return message ? nla_get_string(message) : NULL;
}

static int on_failure(struct sockaddr_nl *peer, struct nlmsgerr *failure, void *context)
{
	struct exchange *exchange = context;

	(void)peer;
	exchange->result = failure->error;
	if (failure->error == -EPERM)
		dama_error_set(exchange->error,
			       "permission denied: this needs CAP_NET_ADMIN, so run it with sudo");
	else
		dama_error_set(exchange->error, "%s",
			       kernel_explanation(failure) ?: strerror(-failure->error));
	return NL_STOP;
}

static int on_end(struct nl_msg *message, void *context)
{
	struct exchange *exchange = context;

	(void)message;
	exchange->result = 0;
	return NL_STOP;
}

int dama_netlink_talk(struct nl_sock *socket, struct nl_msg *request,
		      nl_recvmsg_msg_cb_t reply, void *context, struct dama_error *error)
{
	struct exchange exchange = { .error = error, .result = 1 };
	struct nl_cb *callbacks = nl_cb_alloc(NL_CB_DEFAULT);
	int result = -NLE_NOMEM;

	if (callbacks && request) {
		nl_cb_err(callbacks, NL_CB_CUSTOM, on_failure, &exchange);
		nl_cb_set(callbacks, NL_CB_ACK, NL_CB_CUSTOM, on_end, &exchange);
		nl_cb_set(callbacks, NL_CB_FINISH, NL_CB_CUSTOM, on_end, &exchange);
		if (reply)
			nl_cb_set(callbacks, NL_CB_VALID, NL_CB_CUSTOM, reply, context);
		result = nl_send_auto(socket, request);
	}
	/* Others may add a qdisc during a dump; what was read is still true. */
	while (exchange.result > 0 && (result >= 0 || result == -NLE_DUMP_INTR))
		result = nl_recvmsgs(socket, callbacks);
	nl_cb_put(callbacks);
	nlmsg_free(request);
	if (exchange.result <= 0)
		return exchange.result;
	dama_error_set(error, "netlink: %s", nl_geterror(result));
	return -EIO;
}

void dama_netlink_copy(void *structure, size_t size, const struct nlattr *attribute)
{
	memset(structure, 0, size);
	memcpy(structure, nla_data(attribute), min(size, (size_t)nla_len(attribute)));
}
