// SPDX-License-Identifier: GPL-2.0-or-later
/* Stands in for the command on the host: its streams, its terminal and its signals. */
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <sys/signalfd.h>
#include <sys/stat.h>
#include <sys/wait.h>

#include "guest/qemu.h"
#include "os/process.h"

#define TICK_MS		10	/* a file does not say when it grows */
#define BURST		256	/* messages relayed between looks at the signals */

struct relay {
	struct dama_guest *guests;
	size_t count;
	int signals;		/* a signalfd */
	int last_signal;
	bool input_open;
	int terminal;		/* the stream that is one, or -1 */
	bool interactive;	/* the guest's terminal does the work of ours */
	bool raw;
	struct termios saved;
};

static bool is_same_file(int one, int other)
{
	struct stat a, b;

	return !fstat(one, &a) && !fstat(other, &b) && a.st_dev == b.st_dev && a.st_ino == b.st_ino;
}

static bool is_in_background(int stream)
{
	pid_t foreground = tcgetpgrp(stream);

	return foreground > 0 && foreground != getpgrp();
}

static void choose_terminal(struct relay *relay, struct dama_guest_setup *setup)
{
	int stream;

	if (!isatty(STDOUT_FILENO) && !isatty(STDERR_FILENO))
		return;
	for (stream = STDIN_FILENO; stream <= STDERR_FILENO; stream++) {
		if (isatty(stream)) {
			setup->streams[stream] = DAMA_STREAM_TERMINAL;
			relay->terminal = stream;
		}
	}
	/* In a pipeline, another program may be using the terminal. */
	relay->interactive = isatty(STDIN_FILENO) && isatty(STDOUT_FILENO) &&
			     !is_in_background(STDIN_FILENO);
	ioctl(relay->terminal, TIOCGWINSZ, &setup->window);
	tcgetattr(relay->terminal, &relay->saved);
	setup->terminal = relay->saved;
	if (!relay->interactive) {
		setup->terminal.c_lflag &= ~ECHO;
		setup->terminal.c_oflag &= ~OPOST;
	}
}

static int start(struct relay *relay, struct dama_guest *guest, struct dama_error *error)
{
	struct dama_guest_setup setup = {
		.virtual_time = guest->virtual_time,
		.umask = umask(0),
		.streams = {
			DAMA_STREAM_PIPE,
			DAMA_STREAM_PIPE,
			is_same_file(STDOUT_FILENO, STDERR_FILENO) ? DAMA_STREAM_WITH_OUTPUT :
								     DAMA_STREAM_PIPE,
			guest->results < 0 ? DAMA_STREAM_CLOSED : DAMA_STREAM_PIPE,
		},
	};

	umask(setup.umask);
	if (!guest->tests_kernel) {
		setup.user = geteuid();
		setup.group = getegid();
		setup.group_count = max(getgroups(DAMA_GUEST_GROUPS, setup.groups), 0);
	}
	if (!getcwd(setup.folder, sizeof(setup.folder)))
		return dama_fail(error, "cannot find the current folder: %m");
	snprintf(setup.share, sizeof(setup.share), "%s", guest->share ?: "");
	snprintf(setup.modules, sizeof(setup.modules), "%s", guest->kernel->modules);
	gethostname(setup.hostname, sizeof(setup.hostname));
	if (!guest->unattended)
		choose_terminal(relay, &setup);
	if (dama_qemu_start(guest, &setup, error))
		return -1;
	if (guest->unattended)
		dama_message_tell(guest->ports[DAMA_PORT_INPUT], DAMA_MESSAGE_DATA, STDIN_FILENO);
	return 0;
}

static void set_raw(struct relay *relay, bool raw)
{
	struct termios modes = relay->saved;

	if (raw == relay->raw)
		return;
	if (raw)
		cfmakeraw(&modes);
	tcsetattr(relay->terminal, TCSADRAIN, &modes);
	relay->raw = raw;
}

/* Only virtual time stands still meanwhile. On the real clock the kernel would see a lock-up. */
static void set_paused(struct dama_guest *guest, bool paused)
{
	if (guest->qemu && guest->virtual_time && paused != guest->paused)
		kill(guest->qemu, paused ? SIGSTOP : SIGCONT);
	guest->paused = paused;
}

static bool is_writable(int descriptor, int patience)
{
	return poll(&(struct pollfd){ .fd = descriptor, .events = POLLOUT }, 1, patience);
}

/* Returns false if the stream's reader is behind. */
static bool deliver(struct dama_guest *guest, const struct dama_message *message)
{
	int stream = message->value == DAMA_GUEST_RESULTS ? guest->results : message->value;

	set_paused(guest, !is_writable(stream, TICK_MS));
	if (!guest->paused && write(stream, message->data, message->length) < 0)
		dama_message_tell(guest->ports[DAMA_PORT_CONTROL], DAMA_MESSAGE_CLOSE,
				  message->value);
	return !guest->paused;
}

/* Returns whether more is waiting. */
static bool relay_output(struct relay *relay, struct dama_guest *guest)
{
	int file = guest->ports[DAMA_PORT_OUTPUT], count;
	struct dama_message message;

	for (count = 0; count < BURST; count++) {
		ssize_t size = pread(file, &message, sizeof(message), guest->relayed);

		if (size < (ssize_t)DAMA_MESSAGE_HEADER ||
		    size - DAMA_MESSAGE_HEADER < message.length)
			break;
		if (message.type == DAMA_MESSAGE_STARTED) {
			guest->started = true;
			set_raw(relay, relay->interactive);
		} else if (message.type == DAMA_MESSAGE_ENDED) {
			guest->ended = true;
			guest->status = message.value;
		} else if (!deliver(guest, &message)) {
			return true;
		}
		guest->relayed += (off_t)(DAMA_MESSAGE_HEADER + message.length);
	}
	if (count)
		fallocate(file, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, 0, guest->relayed);
	return count == BURST;
}

static void relay_input(struct relay *relay)
{
	struct dama_message message = { .type = DAMA_MESSAGE_DATA };
	ssize_t length = read(STDIN_FILENO, message.data, sizeof(message.data));

	if (length < 0 && errno == EAGAIN)
		return;
	message.length = max(length, 0L);
	relay->input_open = dama_message_send(relay->guests->ports[DAMA_PORT_INPUT], &message) &&
			    message.length;
}

static void resize(struct relay *relay)
{
	struct dama_message message = { .type = DAMA_MESSAGE_WINDOW, .length = sizeof(struct winsize) };

	if (!ioctl(relay->terminal, TIOCGWINSZ, message.data))
		dama_message_send(relay->guests->ports[DAMA_PORT_CONTROL], &message);
}

static void suspend(struct relay *relay)
{
	size_t i;

	for (i = 0; i < relay->count; i++)
		set_paused(&relay->guests[i], true);
	raise(SIGSTOP);
	for (i = 0; i < relay->count; i++)
		set_paused(&relay->guests[i], false);
}

static void pass_signal(struct relay *relay, const struct signalfd_siginfo *info)
{
	bool typed = info->ssi_code == SI_KERNEL && info->ssi_signo != SIGHUP;
	struct dama_guest *guest;

	relay->last_signal = (int)info->ssi_signo;
	for (guest = relay->guests; guest < relay->guests + relay->count; guest++) {
		if (!guest->qemu)
			continue;
		/* A paused guest's reader may never come back. */
		if (!guest->started || guest->paused || relay->last_signal == SIGALRM)
			kill(guest->qemu, SIGKILL);
		else
			dama_message_tell(guest->ports[DAMA_PORT_CONTROL],
					  typed ? DAMA_MESSAGE_KEY : DAMA_MESSAGE_SIGNAL,
					  relay->last_signal);
	}
}

static void take_signals(struct relay *relay)
{
	struct signalfd_siginfo info;

	while (read(relay->signals, &info, sizeof(info)) == sizeof(info)) {
		if (info.ssi_signo == SIGWINCH)
			resize(relay);
		else if (info.ssi_signo == SIGTSTP)
			suspend(relay);
		else if (info.ssi_signo != SIGPIPE)
			pass_signal(relay, &info);
	}
}

static void wait_for_work(struct relay *relay, int patience)
{
	int port = relay->guests->ports[DAMA_PORT_INPUT];
	bool room = relay->input_open && is_writable(port, 0);
	struct pollfd watches[] = {
		{ .fd = room && !is_in_background(STDIN_FILENO) ? STDIN_FILENO : -1, .events = POLLIN },
		{ .fd = relay->input_open && !room ? port : -1, .events = POLLOUT },
		{ .fd = relay->signals, .events = POLLIN },
	};

	poll(watches, ARRAY_SIZE(watches), patience);
	if (watches[0].revents)
		relay_input(relay);
	take_signals(relay);
}

static void relay_until_stopped(struct relay *relay)
{
	struct dama_guest *guest;
	bool running, busy = false;

	do {
		wait_for_work(relay, busy ? 0 : TICK_MS);
		running = false;
		busy = false;
		for (guest = relay->guests; guest < relay->guests + relay->count; guest++) {
			if (guest->qemu && waitpid(guest->qemu, NULL, WNOHANG))
				guest->qemu = 0;
			running |= guest->qemu != 0;
			busy |= relay_output(relay, guest) && !(guest->paused && relay->last_signal);
		}
	} while (running || busy);
}

static int catch_signals(sigset_t *before)
{
	static const int numbers[] = {
		SIGINT, SIGTERM, SIGQUIT, SIGALRM, SIGPIPE, SIGTSTP, SIGWINCH
	};
	sigset_t caught;
	size_t i;

	sigemptyset(&caught);
	for (i = 0; i < ARRAY_SIZE(numbers); i++)
		sigaddset(&caught, numbers[i]);
	if (!dama_hangup_is_ignored())
		sigaddset(&caught, SIGHUP);
	sigprocmask(SIG_BLOCK, &caught, before);
	return signalfd(-1, &caught, SFD_CLOEXEC | SFD_NONBLOCK);
}

static void release(struct dama_guest *guest)
{
	int port;

	if (guest->qemu && !kill(guest->qemu, SIGKILL))
		waitpid(guest->qemu, NULL, 0);
	for (port = DAMA_PORT_INPUT; port <= DAMA_PORT_OUTPUT; port++)
		if (guest->ports[port] > STDERR_FILENO)
			close(guest->ports[port]);
}

int dama_guests_run(struct dama_guest *guests, size_t count, struct dama_error *error)
{
	struct relay relay = { guests, count, .terminal = -1, .input_open = !guests->unattended };
	sigset_t before;
	int result;
	size_t i;

	relay.signals = catch_signals(&before);
	result = relay.signals < 0 ? dama_fail(error, "cannot catch signals: %m") : 0;
	for (i = 0; i < count && !result; i++)
		result = start(&relay, &guests[i], error);
	if (!result)
		relay_until_stopped(&relay);
	set_raw(&relay, false);
	take_signals(&relay);
	for (i = 0; i < count; i++)
		release(&guests[i]);
	close(relay.signals);
	sigprocmask(SIG_SETMASK, &before, NULL);
	return result ?: relay.last_signal;
}
