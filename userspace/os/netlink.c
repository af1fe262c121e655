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

/* The kernel's words for a failure, which follow @length bytes of the message. */
static const char *kernel_explanation(struct nlmsghdr *header, int length)
{
	struct nlattr *message;

	if (!(header->nlmsg_flags & NLM_F_ACK_TLVS))
		return NULL;
	message = nlmsg_find_attr(header, length, NLMSGERR_ATTR_MSG);
	return message ? nla_get_string(message) : NULL;
}

static int finish(struct exchange *exchange, int result, const char *explanation)
{
	exchange->result = result;
	if (result == -EPERM)
		dama_error_set(exchange->error,
			       "permission denied: this needs CAP_NET_ADMIN, so run it with sudo");
	else if (result)
		dama_error_set(exchange->error, "%s", explanation ?: strerror(-result));
	return NL_STOP;
}

static int on_failure(struct sockaddr_nl *peer, struct nlmsgerr *failure, void *context)
{
	struct nlmsghdr *header = (struct nlmsghdr *)((char *)failure - NLMSG_HDRLEN);
	bool capped = header->nlmsg_flags & NLM_F_CAPPED;

	(void)peer;
	return finish(context, failure->error,
		      capped ? kernel_explanation(header, sizeof(*failure)) : NULL);
}

static int on_acknowledgement(struct nl_msg *message, void *context)
{
	(void)message;
	return finish(context, 0, NULL);
}

/* A dump that fails part of the way through says so only in its last message. */
static int on_end_of_dump(struct nl_msg *message, void *context)
{
	struct nlmsghdr *header = nlmsg_hdr(message);
	int result = 0;

	if (nlmsg_datalen(header) >= (int)sizeof(result))
		memcpy(&result, nlmsg_data(header), sizeof(result));
	return finish(context, min(result, 0), kernel_explanation(header, sizeof(result)));
}

int dama_netlink_talk(struct nl_sock *socket, struct nl_msg *request,
		      nl_recvmsg_msg_cb_t reply, void *context, struct dama_error *error)
{
	struct exchange exchange = { .error = error, .result = 1 };
	struct nl_cb *callbacks = nl_cb_alloc(NL_CB_DEFAULT);
	int result = -NLE_NOMEM;

	if (callbacks && request) {
		nl_cb_err(callbacks, NL_CB_CUSTOM, on_failure, &exchange);
		nl_cb_set(callbacks, NL_CB_ACK, NL_CB_CUSTOM, on_acknowledgement, &exchange);
		nl_cb_set(callbacks, NL_CB_FINISH, NL_CB_CUSTOM, on_end_of_dump, &exchange);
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
