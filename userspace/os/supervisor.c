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

#include "os/job.h"
#include "os/process.h"
#include "os/supervisor.h"

/* From the caller to the supervisor. */
struct order {
	int signal;
	int shared;		/* the caller's whole process group got it */
};

/* From the supervisor to the caller. */
struct ending {
	int status;
	int interrupted;
};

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

/* Clears job->command once it has ended and that has been reported. */
static void reap(struct dama_job *job, int connection)
{
	struct ending ending;
	pid_t child;
	int status;

	while ((child = waitpid(-1, &status, WNOHANG | WUNTRACED)) > 0) {
		if (child != job->command)
			continue;
		if (WIFSTOPPED(status)) {
			dama_job_stopped(job, WSTOPSIG(status));
			continue;
		}
		ending.status = dama_process_status(status);
		ending.interrupted = dama_job_return_terminal(job) && ending.status == 128 + SIGINT;
		send(connection, &ending, sizeof(ending), MSG_NOSIGNAL);
		job->command = 0;
	}
}

/* Passes on the signals that come over @connection, until it is closed. */
static void watch(struct dama_job *job, int connection)
{
	struct pollfd watches[2] = { { .fd = connection, .events = POLLIN }, { .events = POLLIN } };
	struct signalfd_siginfo info;
	struct order order;
	sigset_t exits;

	sigemptyset(&exits);
	sigaddset(&exits, SIGCHLD);
	watches[1].fd = signalfd(-1, &exits, SFD_NONBLOCK);
	for (;;) {
		reap(job, connection);
		if (poll(watches, ARRAY_SIZE(watches), dama_job_follow(job)) < 0)
			continue;
		if (watches[1].revents && read(watches[1].fd, &info, sizeof(info)) < 0)
			continue;
		if (!watches[0].revents)
			continue;
		if (recv(connection, &order, sizeof(order), 0) != sizeof(order))
			return;
		if (order.shared)
			dama_job_share_signal(job, order.signal);
		else if (job->command)
			kill(job->command, order.signal);
	}
}

__attribute__((__noreturn__)) static void supervise(const struct dama_command *command,
						    int connection)
{
	struct dama_error error;
	struct dama_job job;
	sigset_t all;

	sigfillset(&all);
	sigprocmask(SIG_SETMASK, &all, NULL);
	signal(SIGCHLD, SIG_DFL);
	prctl(PR_SET_CHILD_SUBREAPER, 1);
	dama_job_init(&job);
	/* The command stays in the caller's process group, and so has the terminal. */
	job.command = dama_process_fork(SIGKILL, &error);
	if (!job.command)
		run_command(command);
	if (job.command < 0) {
		fprintf(stderr, "damactl: %s\n", error.text);
		_exit(EXIT_FAILURE);
	}
	/* Out of reach of a signal to that group. In another session, the command could not stop. */
	if (command->background)
		setsid();
	else
		setpgid(0, 0);
	dama_process_let_go("dama-keeper", (int[]){ connection, job.terminal }, 2);
	watch(&job, connection);
	dama_job_return_terminal(&job);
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
	/* A supervisor that is killed takes its command with it. */
	struct ending ending = { .status = 128 + SIGKILL };

	if (!supervisor->process || supervisor->ended)
		return supervisor->ended;
	if (recv(supervisor->connection, &ending, sizeof(ending), MSG_DONTWAIT) < 0 &&
	    (errno == EAGAIN || errno == EINTR))
		return false;
	supervisor->status = ending.status;
	supervisor->interrupted = ending.interrupted;
	supervisor->ended = true;
	return true;
}

static void send_order(struct dama_supervisor *supervisor, struct order order)
{
	if (supervisor->process)
		send(supervisor->connection, &order, sizeof(order), MSG_NOSIGNAL);
}

void dama_supervisor_signal(struct dama_supervisor *supervisor, int number)
{
	send_order(supervisor, (struct order){ number, false });
}

void dama_supervisor_share_signal(struct dama_supervisor *supervisor, int number)
{
	send_order(supervisor, (struct order){ number, true });
}

void dama_supervisor_stop(struct dama_supervisor *supervisor)
{
	if (!supervisor->process)
		return;
	close(supervisor->connection);
	TEMP_FAILURE_RETRY(waitpid(supervisor->process, NULL, 0));
	supervisor->process = 0;
}
