// SPDX-License-Identifier: GPL-2.0-or-later
#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mount.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include "os/view.h"

/* A folder that every system has, and that we can cover for a moment. */
#define SCRATCH "/proc/sys"

int dama_view_begin(struct dama_error *error)
{
	return unshare(CLONE_NEWNS) ? dama_fail(error, "cannot make a mount namespace: %m") : 0;
}

/*
 * Stops what we mount at @path from spreading to the machine. Other file systems are left shared,
 * so that the command can still make a namespace or a lasting link for others to see.
 */
static int keep_to_ourselves(const char *path)
{
	char whole[PATH_MAX], *place = realpath(path, whole);

	while (place && mount(NULL, place, NULL, MS_SLAVE, NULL))
		place = errno == EINVAL && strcmp(place, "/") != 0 ? dirname(place) : NULL;
	return place ? 0 : -1;
}

int dama_view_devices(struct dama_error *error)
{
	/* These hold other mounts, such as the control groups. */
	static const char *const kept[] = { "/sys/fs", "/sys/kernel", "/sys/firmware" };
	int old[ARRAY_SIZE(kept)], result = 0;
	struct statvfs system;
	char source[32];
	size_t i;

	for (i = 0; i < ARRAY_SIZE(kept); i++)
		old[i] = open(kept[i], O_PATH | O_CLOEXEC);
	if (statvfs("/sys", &system) || keep_to_ourselves("/sys") ||
	    mount("sysfs", "/sys", "sysfs", system.f_flag & ST_RDONLY ? MS_RDONLY : 0, NULL))
		result = dama_fail(error, "cannot mount /sys: %m");
	for (i = 0; i < ARRAY_SIZE(kept); i++) {
		snprintf(source, sizeof(source), "/proc/self/fd/%d", old[i]);
		if (!result)
			mount(source, kept[i], NULL, MS_BIND | MS_REC, NULL);
		close(old[i]);
	}
	return result;
}

int dama_view_bind(const char *path, const char *source, struct dama_error *error)
{
	if (keep_to_ourselves(path) || mount(source, path, NULL, MS_BIND, NULL))
		return dama_fail(error, "cannot cover %s: %m", path);
	return 0;
}

int dama_view_write(const char *path, const char *text, struct dama_error *error)
{
	int file, result;

	if (keep_to_ourselves(SCRATCH) || mount("dama", SCRATCH, "tmpfs", 0, NULL))
		return dama_fail(error, "cannot cover %s: %m", path);
	file = open(SCRATCH "/file", O_WRONLY | O_CREAT | O_CLOEXEC, 0600);
	if (file < 0 || fchmod(file, 0644) || dprintf(file, "%s", text) < 0)
		result = dama_fail(error, "cannot cover %s: %m", path);
	else
		result = dama_view_bind(path, SCRATCH "/file", error);
	close(file);
	umount2(SCRATCH, MNT_DETACH);
	return result;
}
