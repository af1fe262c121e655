// SPDX-License-Identifier: GPL-2.0-or-later
#include <argz.h>
#include <errno.h>
#include <fcntl.h>
#include <grp.h>
#include <net/if.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/reboot.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/syscall.h>

#include "init.h"

long must(long result, const char *what)
{
	if (result >= 0)
		return result;
	fprintf(stderr, "damactl: the guest cannot use %s: %m\n", what);
	tcdrain(STDERR_FILENO);
	if (getpid() == 1)
		reboot(RB_AUTOBOOT);
	_exit(EXIT_FAILURE);
}

void start_thread(void *(*function)(void *), void *argument)
{
	pthread_t thread;

	errno = pthread_create(&thread, NULL, function, argument);
	must(-errno, "threads");
}

static void *map_file(const char *path, size_t *size)
{
	int file = (int)must(open(path, O_RDONLY | O_CLOEXEC), path);
	void *contents;

	*size = must(lseek(file, 0, SEEK_END), path);
	contents = mmap(NULL, *size ?: 1, PROT_READ, MAP_PRIVATE, file, 0);
	must(contents == MAP_FAILED ? -1 : 0, path);
	close(file);
	return contents;
}

static char **read_list(const char *path)
{
	size_t size;
	const char *strings = map_file(path, &size);
	char **list = calloc(argz_count(strings, size) + 1, sizeof(*list));

	must(list ? 0 : -1, path);
	argz_extract(strings, size, list);
	return list;
}

static void load_modules(void)
{
	unsigned int number;
	char path[32];
	int module;

	for (number = 0;; number++) {
		snprintf(path, sizeof(path), DAMA_GUEST_MODULE, number);
		module = open(path, O_RDONLY);
		if (module < 0)
			return;
		must(syscall(SYS_finit_module, module, "", 0), path);
		close(module);
	}
}

static void raise_loopback(void)
{
	struct ifreq request = { .ifr_name = "lo", .ifr_flags = IFF_UP };
	int any = socket(AF_INET, SOCK_DGRAM, 0);

	must(ioctl(any, SIOCSIFFLAGS, &request), "lo");
	close(any);
}

static void run_command(const struct dama_guest_setup *setup, char **argv, char **environment)
{
	sigset_t none;

	sigemptyset(&none);
	sigprocmask(SIG_SETMASK, &none, NULL);
	setsid();
	streams_adopt(setup);
	umask(setup->umask);
	must(setgroups(setup->group_count, setup->groups), "the user's groups");
	must(setgid(setup->group), "the user's group");
	must(setuid(setup->user), "the user's id");
	must(chdir(setup->folder), setup->folder);
	environ = environment;
	must(execvp(argv[0], argv), argv[0]);
}

int main(void)
{
	static char **argv, **environment;
	size_t size;
	const struct dama_guest_setup *setup = map_file(DAMA_GUEST_SETUP, &size);
	sigset_t all;
	pid_t command;

	argv = read_list(DAMA_GUEST_ARGUMENTS);
	environment = read_list(DAMA_GUEST_ENVIRONMENT);
	sigfillset(&all);
	sigprocmask(SIG_SETMASK, &all, NULL);
	umask(0);
	load_modules();
	enter_host_files(setup);
	if (setup->virtual_time)
		steady_clock();
	must(sethostname(setup->hostname, strlen(setup->hostname)), "the host name");
	raise_loopback();
	streams_open(setup);

	command = (pid_t)must(fork(), "processes");
	if (!command)
		run_command(setup, argv, environment);
	streams_serve(setup, command);
	return reboot(RB_AUTOBOOT);
}
