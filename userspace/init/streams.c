// SPDX-License-Identifier: GPL-2.0-or-later
/* The command's input, output, signals and exit status, between it and the virtio ports. */
#include <fcntl.h>
#include <glob.h>
#include <poll.h>
#include <pty.h>
#include <signal.h>
#include <stdio.h>
#include <sys/signalfd.h>
#include <sys/stat.h>
#include <sys/wait.h>

#include "init.h"

static int ports[DAMA_PORT_OUTPUT + 1];

/* Our end and the command's end of each stream, or -1. */
static int ours[DAMA_GUEST_STREAMS] = { -1, -1, -1, -1 };
static int theirs[DAMA_GUEST_STREAMS] = { -1, -1, -1, -1 };
static int master = -1, slave = -1;

/* The host announces a port, and then connects to it, a moment after boot. */
static int open_port(enum dama_guest_port number)
{
	struct pollfd port = {};
	char pattern[32];
	glob_t found;

	snprintf(pattern, sizeof(pattern), "/dev/vport*p%d", number);
	while (glob(pattern, 0, NULL, &found))
		usleep(1000);
	port.fd = (int)must(open(found.gl_pathv[0], O_RDWR | O_CLOEXEC), pattern);
	while (poll(&port, 1, 0))
		usleep(1000);
	globfree(&found);
	return port.fd;
}

static void open_stream(const struct dama_guest_setup *setup, int stream)
{
	bool input = stream == STDIN_FILENO;
	int ends[2];

	switch (setup->streams[stream]) {
	case DAMA_STREAM_PIPE:
		must(pipe2(ends, O_CLOEXEC), "pipes");
		ours[stream] = ends[input];
		theirs[stream] = ends[!input];
		/* Opening /dev/stdout checks the pipe's permissions. */
		fchmod(theirs[stream], 0666);
		break;
	case DAMA_STREAM_TERMINAL:
		if (master < 0) {
			must(openpty(&master, &slave, NULL, &setup->terminal, &setup->window), "a pty");
			must(fchown(slave, setup->user, setup->group), "a pty");
			fcntl(master, F_SETFD, FD_CLOEXEC);
			fcntl(slave, F_SETFD, FD_CLOEXEC);
		}
		ours[stream] = master;
		theirs[stream] = slave;
		break;
	case DAMA_STREAM_WITH_OUTPUT:
		theirs[stream] = theirs[STDOUT_FILENO];
		break;
	case DAMA_STREAM_CLOSED:
		break;
	}
}

void streams_open(const struct dama_guest_setup *setup)
{
	int i;

	for (i = DAMA_PORT_INPUT; i <= DAMA_PORT_OUTPUT; i++)
		ports[i] = open_port(i);
	for (i = 0; i < DAMA_GUEST_STREAMS; i++)
		open_stream(setup, i);
}

void streams_adopt(const struct dama_guest_setup *setup)
{
	int stream;

	if (slave >= 0)
		ioctl(slave, TIOCSCTTY, 0);
	for (stream = 0; stream < DAMA_GUEST_STREAMS; stream++)
		if (setup->streams[stream] != DAMA_STREAM_CLOSED)
			dup2(theirs[stream], stream);
}

static void read_all(int port, char *into, size_t size)
{
	size_t done = 0;

	while (done < size)
		done += must(read(port, into + done, size - done), "a port");
}

static void receive(enum dama_guest_port port, struct dama_message *message)
{
	read_all(ports[port], (char *)message, DAMA_MESSAGE_HEADER);
	read_all(ports[port], message->data, message->length);
}

static void *relay_input(void *argument)
{
	const struct dama_guest_setup *setup = argument;
	int input = ours[STDIN_FILENO];
	struct dama_message message;

	do
		receive(DAMA_PORT_INPUT, &message);
	while (message.length && write(input, message.data, message.length) > 0);
	if (input != master)
		close(input);
	else
		must(write(input, &setup->terminal.c_cc[VEOF], 1), "a pty");
	return NULL;
}

/* Stops watching a stream at its end. */
static void relay_output(struct pollfd *watch, int stream)
{
	struct dama_message message;
	ssize_t length = read(watch->fd, message.data, sizeof(message.data));

	if (length <= 0) {
		watch->fd = -1;
		return;
	}
	message.type = DAMA_MESSAGE_DATA;
	message.value = stream;
	message.length = length;
	dama_message_send(ports[DAMA_PORT_OUTPUT], &message);
}

static void obey(pid_t command, struct pollfd *watches)
{
	struct dama_message message;

	receive(DAMA_PORT_CONTROL, &message);
	if (message.type == DAMA_MESSAGE_WINDOW) {
		ioctl(master, TIOCSWINSZ, message.data);
	} else if (message.type == DAMA_MESSAGE_CLOSE) {
		close(watches[message.value].fd);
		watches[message.value].fd = -1;
	} else if (message.type == DAMA_MESSAGE_SIGNAL || ioctl(master, TIOCSIG, message.value)) {
		kill(command, message.value);
	}
}

/* Reaps orphans too. Returns whether the command was among the ended. */
static bool reap(int exits, pid_t command, int *status)
{
	struct signalfd_siginfo info;
	pid_t ended;

	must(read(exits, &info, sizeof(info)), "signals");
	do
		ended = waitpid(-1, status, WNOHANG);
	while (ended > 0 && ended != command);
	return ended == command;
}

void streams_serve(const struct dama_guest_setup *setup, pid_t command)
{
	enum { CONTROL = STDIN_FILENO, EXITS = DAMA_GUEST_STREAMS, WATCHES };
	struct pollfd watches[WATCHES];
	int stream, status = 0;
	sigset_t exits;

	for (stream = 0; stream < DAMA_GUEST_STREAMS; stream++) {
		close(theirs[stream]);
		watches[stream] = (struct pollfd){ .fd = ours[stream], .events = POLLIN };
	}
	/* A terminal has one output, which goes to the first stream that is on it. */
	if (ours[STDOUT_FILENO] == ours[STDERR_FILENO])
		watches[STDERR_FILENO].fd = -1;
	sigemptyset(&exits);
	sigaddset(&exits, SIGCHLD);
	watches[EXITS] = (struct pollfd){ signalfd(-1, &exits, 0), POLLIN, 0 };
	watches[CONTROL].fd = ports[DAMA_PORT_CONTROL];
	start_thread(relay_input, (void *)setup);
	dama_message_tell(ports[DAMA_PORT_OUTPUT], DAMA_MESSAGE_STARTED, 0);

	do {
		must(poll(watches, WATCHES, -1), "poll");
		for (stream = STDOUT_FILENO; stream < DAMA_GUEST_STREAMS; stream++)
			if (watches[stream].revents)
				relay_output(&watches[stream], stream);
		if (watches[CONTROL].revents)
			obey(command, watches);
	} while (!watches[EXITS].revents || !reap(watches[EXITS].fd, command, &status));

	/* Whatever the command left running would hold the streams open. */
	kill(-1, SIGKILL);
	for (stream = STDOUT_FILENO; stream < DAMA_GUEST_STREAMS; stream++)
		while (watches[stream].fd >= 0)
			relay_output(&watches[stream], stream);
	sync();
	dama_message_tell(ports[DAMA_PORT_OUTPUT], DAMA_MESSAGE_ENDED, status);
}
