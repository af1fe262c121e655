// SPDX-License-Identifier: GPL-2.0-or-later
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "os/netns.h"
#include "os/process.h"
#include "util/clock.h"

#define GRACE		(2 * NSEC_PER_SEC)
#define GIVE_UP		(20 * NSEC_PER_SEC)	/* for a process that survives SIGKILL */
#define LONGEST_POLL	(50 * NSEC_PER_MSEC)
#define MOST_ASKED	1024

pid_t dama_process_fork(int orphan_signal, struct dama_error *error)
{
	pid_t parent = getpid(), child;
	sigset_t none;

	fflush(NULL);
	child = fork();
	if (child)
		return child < 0 ? dama_fail(error, "cannot start a process: %m") : child;
	if (orphan_signal && (prctl(PR_SET_PDEATHSIG, orphan_signal) || getppid() != parent))
		_exit(EXIT_FAILURE);
	signal(SIGTERM, SIG_DFL);
	sigemptyset(&none);
	sigprocmask(SIG_SETMASK, &none, NULL);
	return 0;
}

static bool is_among(int wanted, const int *numbers, size_t count)
{
	while (count--)
		if (*numbers++ == wanted)
			return true;
	return false;
}

/* The next entry of a folder in /proc that is a number, or -1. */
static int next_number(DIR *directory)
{
	struct dirent *entry;

	while (directory && (entry = readdir(directory)))
		if (entry->d_name[0] >= '0' && entry->d_name[0] <= '9')
			return (int)strtol(entry->d_name, NULL, 10);
	return -1;
}

void dama_process_let_go(const char *name, const int *keep, size_t count)
{
	int null = open("/dev/null", O_RDWR), descriptor;
	DIR *directory = opendir("/proc/self/fd");

	prctl(PR_SET_NAME, name);
	if (!directory || chdir("/"))
		_exit(EXIT_FAILURE);
	while ((descriptor = next_number(directory)) >= 0) {
		if (descriptor == dirfd(directory) || descriptor == null ||
		    is_among(descriptor, keep, count))
			continue;
		if (descriptor <= STDERR_FILENO)
			dup2(null, descriptor);
		else
			close(descriptor);
	}
	closedir(directory);
}

void dama_process_detach(const char *name, const int *keep, size_t count)
{
	setsid();
	dama_process_let_go(name, keep, count);
}

void dama_process_exec(char *const *argv)
{
	int status;

	execvp(argv[0], argv);
	status = errno == ENOENT ? 127 : 126;
	fprintf(stderr, "damactl: cannot run \"%s\": %m\n", argv[0]);
	_exit(status);
}

int dama_process_status(int wait_status)
{
	return WIFSIGNALED(wait_status) ? 128 + WTERMSIG(wait_status) : WEXITSTATUS(wait_status);
}

static pid_t parent_of(pid_t process)
{
	char path[64], text[256] = "", *name_end;
	int file;

	snprintf(path, sizeof(path), "/proc/%d/stat", process);
	file = open(path, O_RDONLY | O_CLOEXEC);
	if (file < 0)
		return 0;
	/* The line is "ID (NAME) STATE PARENT ...", and NAME may hold anything. */
	name_end = read(file, text, sizeof(text) - 1) > 0 ? strrchr(text, ')') : NULL;
	close(file);
	return name_end ? (pid_t)strtol(name_end + strlen(") S"), NULL, 10) : 0;
}

static bool descends_from(pid_t process, pid_t ancestor)
{
	while (process > 1 && process != ancestor)
		process = parent_of(process);
	return process == ancestor;
}

/* The caller's ancestors are spared, such as a shell on the link that is being removed. */
static bool is_victim(pid_t process, int netns)
{
	char path[64];

	if (netns < 0)
		return process != getpid() && descends_from(process, getpid());
	snprintf(path, sizeof(path), "/proc/%d/ns/net", process);
	return dama_netns_is(netns, path) && !descends_from(getpid(), process);
}

struct scan {
	int netns;		/* or -1, for descendants */
	bool force;
	size_t asked_count;
	pid_t asked[MOST_ASKED];
};

static bool signal_victims(struct scan *scan)
{
	DIR *directory = opendir("/proc");
	bool found = false;
	pid_t process;

	while ((process = next_number(directory)) >= 0) {
		if (!is_victim(process, scan->netns))
			continue;
		found = true;
		if (scan->force || scan->asked_count == MOST_ASKED) {
			kill(process, SIGKILL);
		} else if (!is_among(process, scan->asked, scan->asked_count)) {
			scan->asked[scan->asked_count++] = process;
			kill(process, SIGTERM);
			kill(process, SIGCONT);
		}
	}
	if (directory)
		closedir(directory);
	return found;
}

/* Unlike a scan of /proc, this cannot miss a process that keeps forking. */
static bool has_children(void)
{
	pid_t child;

	do
		child = waitpid(-1, NULL, WNOHANG);
	while (child > 0);
	return !child;
}

/* In a /proc of another PID namespace, the numbers would name other processes. */
static bool proc_is_ours(void)
{
	char self[16] = "";

	return readlink("/proc/self", self, sizeof(self) - 1) > 0 &&
	       strtol(self, NULL, 10) == getpid();
}

static void end_all(int netns)
{
	u64 start = dama_now(), pause = NSEC_PER_MSEC;
	struct scan scan = { .netns = netns };

	if (!proc_is_ours())
		return;
	while (dama_now() - start < GIVE_UP && (netns >= 0 || has_children())) {
		scan.force = dama_now() - start > GRACE;
		if (!signal_victims(&scan) && netns >= 0)
			return;
		dama_sleep_until(dama_now() + pause);
		pause = min(2 * pause, (u64)LONGEST_POLL);
	}
}

void dama_end_descendants(void)
{
	end_all(-1);
}

void dama_end_netns_processes(int netns)
{
	if (netns >= 0)
		end_all(netns);
}

bool dama_hangup_is_ignored(void)
{
	struct sigaction hangup;

	return sigaction(SIGHUP, NULL, &hangup) || hangup.sa_handler == SIG_IGN;
}
