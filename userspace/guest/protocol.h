/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * What the host and the guest's first process tell each other. One build makes
 * both, so structs travel as they are.
 */
#ifndef DAMA_GUEST_PROTOCOL_H
#define DAMA_GUEST_PROTOCOL_H

#include <limits.h>
#include <sys/ioctl.h>
#include <termios.h>
#include <unistd.h>

#include <dama/port.h>

/* Files in the initramfs. The two lists are strings, each with its zero byte. */
#define DAMA_GUEST_SETUP	"/setup"
#define DAMA_GUEST_ARGUMENTS	"/arguments"
#define DAMA_GUEST_ENVIRONMENT	"/environment"
#define DAMA_GUEST_MODULE	"/module%u"	/* from 0, in the order of loading */

/* The command's descriptors: the standard three, and one for results. */
#define DAMA_GUEST_RESULTS	3
#define DAMA_GUEST_STREAMS	4

#define DAMA_GUEST_GROUPS	256

enum dama_stream_kind {
	DAMA_STREAM_CLOSED,
	DAMA_STREAM_PIPE,
	DAMA_STREAM_TERMINAL,
	DAMA_STREAM_WITH_OUTPUT,	/* shares standard output's pipe, to keep their order */
};

struct dama_guest_setup {
	bool virtual_time;
	uid_t user;
	gid_t group, groups[DAMA_GUEST_GROUPS];
	int group_count;
	mode_t umask;
	enum dama_stream_kind streams[DAMA_GUEST_STREAMS];
	struct termios terminal;
	struct winsize window;
	char folder[PATH_MAX];		/* where the command starts */
	char share[PATH_MAX];		/* where writes reach the host; may be empty */
	char modules[PATH_MAX];		/* the kernel's module tree on the host */
	char hostname[HOST_NAME_MAX + 1];
};

/* Virtio ports. Input has its own, so that unread input cannot hold up a signal. */
enum dama_guest_port {
	DAMA_PORT_INPUT = 1,
	DAMA_PORT_CONTROL,
	DAMA_PORT_OUTPUT,
};

enum dama_message_type {
	DAMA_MESSAGE_DATA,	/* of stream @value; empty input is its end */
	DAMA_MESSAGE_SIGNAL,	/* to the guest: signal @value, for the command */
	DAMA_MESSAGE_KEY,	/* to the guest: signal @value, from the keyboard */
	DAMA_MESSAGE_WINDOW,	/* to the guest: the data is a struct winsize */
	DAMA_MESSAGE_CLOSE,	/* to the guest: no one reads stream @value */
	DAMA_MESSAGE_STARTED,	/* to the host: the command runs */
	DAMA_MESSAGE_ENDED,	/* to the host: @value is its wait status */
};

/* Only @length bytes of the data are sent. A pipe with any room takes them whole. */
struct dama_message {
	u32 type, length;
	int value;
	char data[PIPE_BUF];
};

#define DAMA_MESSAGE_HEADER offsetof(struct dama_message, data)

static inline bool dama_message_send(int port, const struct dama_message *message)
{
	size_t size = DAMA_MESSAGE_HEADER + message->length;

	return write(port, message, size) == (ssize_t)size;
}

static inline bool dama_message_tell(int port, enum dama_message_type type, int value)
{
	return dama_message_send(port, &(struct dama_message){ .type = type, .value = value });
}

#endif /* DAMA_GUEST_PROTOCOL_H */
