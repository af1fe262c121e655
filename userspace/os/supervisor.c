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
static pid_t reap(pid_t child, int leash)
{
	pid_t ended;
	int status;

	while ((ended = waitpid(-1, &status, WNOHANG)) > 0) {
		if (ended != child)
			continue;
		status = dama_process_status(status);
		send(leash, &status, sizeof(status), MSG_NOSIGNAL);
		child = 0;
	}
	return child;
}

/* Passes on the signals that come down the leash, until that is dropped. */
static void watch(pid_t child, int leash)
{
	struct pollfd watches[2] = { { .fd = leash, .events = POLLIN }, { .events = POLLIN } };
	struct signalfd_siginfo info;
	sigset_t exits;
	int number;

	sigemptyset(&exits);
	sigaddset(&exits, SIGCHLD);
	watches[1].fd = signalfd(-1, &exits, SFD_NONBLOCK);
	for (;;) {
		child = reap(child, leash);
		if (poll(watches, ARRAY_SIZE(watches), -1) < 0)
			continue;
		if (watches[1].revents && read(watches[1].fd, &info, sizeof(info)) < 0)
			continue;
		if (!watches[0].revents)
			continue;
		if (recv(leash, &number, sizeof(number), 0) != sizeof(number))
			return;
		if (child)
			kill(child, number);
	}
}

__attribute__((__noreturn__)) static void keep(const struct dama_command *command, int leash)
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
	dama_process_detach("dama-keeper", &leash, 1);
	watch(child, leash);
	dama_end_descendants();
	_exit(EXIT_SUCCESS);
}

int dama_keeper_start(struct dama_keeper *keeper, const struct dama_command *command,
		      struct dama_error *error)
{
	int leash[2];
	pid_t process;

	if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, leash))
		return dama_fail(error, "cannot start a process: %m");
	process = dama_process_fork(0, error);
	if (!process)
		keep(command, leash[1]);
	close(leash[1]);
	if (process < 0) {
		close(leash[0]);
		return -1;
	}
	*keeper = (struct dama_keeper){ .process = process, .leash = leash[0] };
	return 0;
}

bool dama_keeper_poll(struct dama_keeper *keeper)
{
	ssize_t length;

	if (!keeper->process || keeper->ended)
		return keeper->ended;
	length = recv(keeper->leash, &keeper->status, sizeof(keeper->status), MSG_DONTWAIT);
	keeper->ended = length >= 0 || (errno != EAGAIN && errno != EINTR);
	/* A keeper that is killed takes its command with it. */
	if (keeper->ended && length <= 0)
		keeper->status = 128 + SIGKILL;
	return keeper->ended;
}

void dama_keeper_signal(struct dama_keeper *keeper, int number)
{
	if (keeper->process)
		send(keeper->leash, &number, sizeof(number), MSG_NOSIGNAL);
}

void dama_keeper_stop(struct dama_keeper *keeper)
{
	if (!keeper->process)
		return;
	close(keeper->leash);
	TEMP_FAILURE_RETRY(waitpid(keeper->process, NULL, 0));
	keeper->process = 0;
}
