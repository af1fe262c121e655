// SPDX-License-Identifier: GPL-2.0-or-later
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/signalfd.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "os/process.h"
#include "os/supervisor.h"

__attribute__((__noreturn__)) static void run_command(const struct dama_command *command)
{
	if (setns(command->netns, CLONE_NEWNET)) {
		perror("damactl: cannot enter the link's namespace");
		_exit(EXIT_FAILURE);
	}
	if (command->background) {
		setsid();
		dup2(open("/dev/null", O_RDONLY | O_CLOEXEC), STDIN_FILENO);
		dup2(STDERR_FILENO, STDOUT_FILENO);
	}
	if (command->prepare)
		command->prepare(command->context);
	dama_process_exec(command->argv);
}

/* Returns @child, or 0 once it has ended and that has been reported. */
static pid_t reap(pid_t child, int connection)
{
	pid_t ended;
	int status;

	while ((ended = waitpid(-1, &status, WNOHANG)) > 0) {
		if (ended != child)
			continue;
		status = dama_process_status(status);
		send(connection, &status, sizeof(status), MSG_NOSIGNAL);
		child = 0;
	}
	return child;
}

/* Passes on the signals that come over @connection, until it is closed. */
static void watch(pid_t child, int connection)
{
	struct pollfd watches[2] = { { .fd = connection, .events = POLLIN }, { .events = POLLIN } };
	struct signalfd_siginfo info;
	sigset_t exits;
	int number;

	sigemptyset(&exits);
	sigaddset(&exits, SIGCHLD);
	watches[1].fd = signalfd(-1, &exits, SFD_NONBLOCK);
	for (;;) {
		child = reap(child, connection);
		if (poll(watches, ARRAY_SIZE(watches), -1) < 0)
			continue;
		if (watches[1].revents && read(watches[1].fd, &info, sizeof(info)) < 0)
			continue;
		if (!watches[0].revents)
			continue;
		if (recv(connection, &number, sizeof(number), 0) != sizeof(number))
			return;
		if (child)
			kill(child, number);
	}
}

__attribute__((__noreturn__)) static void supervise(const struct dama_command *command,
						    int connection)
{
	struct dama_error error;
	sigset_t all;
	pid_t child;

	sigfillset(&all);
	sigprocmask(SIG_SETMASK, &all, NULL);
	signal(SIGCHLD, SIG_DFL);
	prctl(PR_SET_CHILD_SUBREAPER, 1);
	/* The command stays in the caller's process group, and so has the terminal. */
	child = dama_process_fork(SIGKILL, &error);
	if (!child)
		run_command(command);
	if (child < 0) {
		fprintf(stderr, "damactl: %s\n", error.text);
		_exit(EXIT_FAILURE);
	}
	dama_process_detach("dama-keeper", &connection, 1);
	watch(child, connection);
	dama_end_descendants();
	_exit(EXIT_SUCCESS);
}

int dama_supervisor_start(struct dama_supervisor *supervisor, const struct dama_command *command,
			  struct dama_error *error)
{
	int connection[2];
	pid_t process;

	if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, connection))
		return dama_fail(error, "cannot start a process: %m");
	process = dama_process_fork(0, error);
	if (!process)
		supervise(command, connection[1]);
	close(connection[1]);
	if (process < 0) {
		close(connection[0]);
		return -1;
	}
	*supervisor = (struct dama_supervisor){ .process = process, .connection = connection[0] };
	return 0;
}

bool dama_supervisor_poll(struct dama_supervisor *supervisor)
{
	ssize_t length;

	if (!supervisor->process || supervisor->ended)
		return supervisor->ended;
	length = recv(supervisor->connection, &supervisor->status, sizeof(supervisor->status),
		      MSG_DONTWAIT);
	supervisor->ended = length >= 0 || (errno != EAGAIN && errno != EINTR);
	/* A supervisor that is killed takes its command with it. */
	if (supervisor->ended && length <= 0)
		supervisor->status = 128 + SIGKILL;
	return supervisor->ended;
}

void dama_supervisor_signal(struct dama_supervisor *supervisor, int number)
{
	if (supervisor->process)
		send(supervisor->connection, &number, sizeof(number), MSG_NOSIGNAL);
}

void dama_supervisor_stop(struct dama_supervisor *supervisor)
{
	if (!supervisor->process)
		return;
	close(supervisor->connection);
	TEMP_FAILURE_RETRY(waitpid(supervisor->process, NULL, 0));
	supervisor->process = 0;
}
