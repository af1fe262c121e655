// SPDX-License-Identifier: GPL-2.0-or-later
#include <errno.h>
#include <linux/pkt_sched.h>
#include <linux/rtnetlink.h>
#include <poll.h>
#include <signal.h>
#include <unistd.h>

#include "channel/netem.h"
#include "live/delay_watcher.h"
#include "os/tc.h"
#include "os/interface.h"
#include "os/netns.h"
#include "os/process.h"
#include "terminal/attributes.h"
#include "terminal/moved_delay.h"

static void on_terminal(struct nlmsghdr *qdisc, void *delay)
{
	struct dama_config config;

	dama_options_get(nlmsg_find_attr(qdisc, sizeof(struct tcmsg), TCA_OPTIONS), &config);
	*(u64 *)delay = config.terminal.delay;
}

/* The qdisc may also have been deleted, or put under another. */
static bool has_own_delay(const struct dama_end *end)
{
	struct dama_error ignored;
	u64 delay = 0;

	return !dama_qdisc_visit(end->route, end->place.ifindex, "dama", on_terminal, &delay, &ignored) &&
	       delay != DAMA_DELAY_MOVED;
}

/* Returns false once the link is gone. */
static bool check(struct dama_link *link, enum dama_side side)
{
	struct dama_end *end = &link->ends[side];
	struct dama_error ignored;
	int port = dama_kernel_exit(link, side, &ignored);
	u64 moved;

	if (port < 0 || !has_own_delay(end))
		return port >= 0;
	moved = dama_moved_delay(end->route, end->place.device);
	/* Look again, since a change of the whole link may have come in between. */
	if (moved && has_own_delay(end) && !dama_netem_shorten(link->path_route, port, moved, &ignored))
		dama_moved_delay_note(end->route, end->place.device, 0, &ignored);
	return true;
}

static int subscribe(int netns, struct dama_error *error)
{
	struct sockaddr_nl groups = { .nl_family = AF_NETLINK, .nl_groups = RTMGRP_TC | RTMGRP_LINK };
	int news = dama_netns_socket(netns, AF_NETLINK, SOCK_RAW | SOCK_NONBLOCK, error);

	if (news < 0 || !bind(news, (struct sockaddr *)&groups, sizeof(groups)))
		return news;
	dama_error_set(error, "cannot watch the link's qdiscs: %m");
	close(news);
	return -1;
}

__attribute__((__noreturn__)) static void watch(struct dama_link *link, const int *news)
{
	struct pollfd watches[] = { { news[DAMA_NEAR], POLLIN, 0 }, { news[DAMA_FAR], POLLIN, 0 } };
	int keep[] = {
		news[DAMA_NEAR], nl_socket_get_fd(link->ends[DAMA_NEAR].route),
		news[DAMA_FAR], nl_socket_get_fd(link->ends[DAMA_FAR].route),
		nl_socket_get_fd(link->path_route),
	};
	enum dama_side side;

	dama_process_detach("dama-delay", keep, ARRAY_SIZE(keep));
	for (;;) {
		poll(watches, DAMA_SIDES, -1);
		dama_for_each_side(side) {
			while (recv(news[side], NULL, 0, MSG_TRUNC) >= 0 || errno == ENOBUFS)
				continue;
			if (watches[side].revents && !check(link, side))
				_exit(EXIT_SUCCESS);
		}
	}
}

/* It has netlink sockets of its own, so that it cannot take the caller's answers. */
pid_t dama_delay_watcher_start(struct dama_link *link, bool lasting, struct dama_error *error)
{
	struct dama_link own = *link;
	int news[DAMA_SIDES], home;
	enum dama_side side;
	pid_t watcher = -1;
	bool ready;

	own.path_route = dama_netns_route(link->path_netns, error);
	ready = own.path_route;
	dama_for_each_side(side) {
		own.ends[side].route = dama_netns_route(link->ends[side].netns, error);
		news[side] = subscribe(link->ends[side].netns, error);
		ready &= own.ends[side].route && news[side] >= 0;
	}
	/* Processes in the path's namespace are ended with the link. */
	home = ready ? dama_netns_visit(link->path_netns, error) : -1;
	if (home >= 0) {
		watcher = dama_process_fork(lasting ? 0 : SIGKILL, error);
		if (!watcher)
			watch(&own, news);
		dama_netns_return(home);
	}
	nl_socket_free(own.path_route);
	dama_for_each_side(side) {
		nl_socket_free(own.ends[side].route);
		close(news[side]);
	}
	return watcher;
}
