/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * How damactl talks to the process that runs a terminal on TUN. The socket has
 * an abstract name, so it lives in the device's network namespace and leaves no
 * file. As with a qdisc, anyone there may read; only root and the user who made
 * the link may change.
 */
#ifndef DAMA_TERMINAL_TUN_H
#define DAMA_TERMINAL_TUN_H

#include <sys/socket.h>
#include <sys/un.h>

#include "channel/random_loss.h"
#include "terminal/terminal.h"

/* A lasting link may be run by an older release, so raise this if a structure changes. */
#define DAMA_TUN_PROTOCOL 3

enum dama_tun_command {
	DAMA_TUN_GET,
	DAMA_TUN_GET_FRAMES,
	DAMA_TUN_CHANGE,		/* from here on, they need privilege */
	DAMA_TUN_GRANT,
	DAMA_TUN_RESERVE,
	DAMA_TUN_CONTEND,
	DAMA_TUN_SET_PATH,
	DAMA_TUN_SET_LONG_PATH,		/* the same, but a release that lacks the added settings refuses it */
};

/*
 * Settings have been added to the front of struct dama_channel since the first release. In a
 * request they take the place of unused bytes, so that the protocol has not changed.
 */
#define DAMA_TUN_ADDED_BYTES offsetof(struct dama_channel, jitter)

struct dama_tun_settings {
	struct dama_settings terminal;
	u8 unused[sizeof(struct dama_channel) - DAMA_TUN_ADDED_BYTES];
};

struct dama_tun_request {
	u32 protocol;
	u32 command;
	u64 frame;
	u32 slots;
	u32 duration;
	struct dama_bid bid;
	struct dama_tun_settings values;
	u64 given;			/* a bit for each terminal setting in @values to change */
	u8 unused[3 * sizeof(u64) + sizeof(struct dama_tun_settings) - DAMA_TUN_ADDED_BYTES];
	struct dama_path_settings path;
};

/* Only the first frames.count frames are sent. */
struct dama_tun_reply {
	u32 protocol;
	int result;
	struct dama_error error;
	struct dama_tun_settings config;
	struct dama_status status;
	u64 lost;
	struct tc_dama_contender contender;
	struct dama_frames frames;
};

/* Returns the address's length. */
socklen_t dama_tun_address(int ifindex, struct sockaddr_un *address);

/* The user at the other end of a connection, or -1. */
uid_t dama_tun_peer(int connection);

/* These two need a terminal from dama_tun_terminal_open(). */
int dama_tun_set_path(struct dama_terminal *terminal, const struct dama_path_settings *path,
		      struct dama_error *error);
int dama_tun_count_lost(struct dama_terminal *terminal, u64 *lost, struct dama_error *error);

#endif /* DAMA_TERMINAL_TUN_H */
