// SPDX-License-Identifier: GPL-2.0-or-later
/* How a dump ends, with the kernel's answer made up. */
#include <errno.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <netlink/attr.h>

#include "os/netlink.h"

static struct dama_error error;

/* The socket talks to itself, so it reads the message that it sends as the answer. */
static int end_dump_with(int result, const char *explanation)
{
	struct nl_sock *socket = dama_netlink_open(NETLINK_USERSOCK, &error);
	struct nl_msg *done = nlmsg_alloc_simple(NLMSG_DONE, explanation ? NLM_F_ACK_TLVS : 0);

	assert_non_null(socket);
	nl_socket_set_peer_port(socket, nl_socket_get_local_port(socket));
	assert_int_equal(nlmsg_append(done, &result, sizeof(result), NLMSG_ALIGNTO), 0);
	if (explanation)
		assert_int_equal(nla_put_string(done, NLMSGERR_ATTR_MSG, explanation), 0);
	result = dama_netlink_talk(socket, done, NULL, NULL, &error);
	nl_socket_free(socket);
	return result;
}

static void a_whole_dump_succeeds(void **state)
{
	(void)state;
	assert_int_equal(end_dump_with(0, NULL), 0);
}

static void a_dump_that_breaks_off_fails(void **state)
{
	(void)state;
	assert_int_equal(end_dump_with(-EMSGSIZE, NULL), -EMSGSIZE);
	assert_string_equal(error.text, strerror(EMSGSIZE));
	assert_int_equal(end_dump_with(-EINVAL, "no such table"), -EINVAL);
	assert_string_equal(error.text, "no such table");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_whole_dump_succeeds),
		cmocka_unit_test(a_dump_that_breaks_off_fails),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
