// SPDX-License-Identifier: GPL-2.0-or-later
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <sched.h>
#include <stdio.h>
#include <unistd.h>

#include "lib/netns.h"

#define OPEN_FLAGS (O_RDONLY | O_CLOEXEC | O_NONBLOCK)

static int refuse(const char *name, int cause, struct dama_error *error)
{
	if (cause == ENOENT)
		return dama_fail(error, "no network namespace \"%.200s\"; \"ip netns\" lists them",
				 name);
	if (cause == EINVAL)
		return dama_fail(error, "\"%.200s\" is not a network namespace", name);
	return dama_fail(error, "cannot enter network namespace \"%.200s\": %s%s", name,
			 strerror(cause),
			 cause == EPERM || cause == EACCES ? "; run it with sudo" : "");
}

int dama_netns_open(const char *name, struct dama_error *error)
{
	char path[PATH_MAX];
	int descriptor;

	snprintf(path, sizeof(path), "%s%s", strchr(name, '/') ? "" : DAMA_NETNS_FOLDER "/", name);
	descriptor = open(path, OPEN_FLAGS);
	if (descriptor < 0 && errno == ENOENT && !name[strspn(name, "0123456789")]) {
		snprintf(path, sizeof(path), "/proc/%s/ns/net", name);
		descriptor = open(path, OPEN_FLAGS);
	}
	return descriptor < 0 ? refuse(name, errno, error) : descriptor;
}

int dama_netns_enter(const char *name, struct dama_error *error)
{
	int descriptor = dama_netns_open(name, error);
	int result = 0;

	if (descriptor < 0)
		return -1;
	if (setns(descriptor, CLONE_NEWNET))
		result = refuse(name, errno, error);
	close(descriptor);
	return result;
}
