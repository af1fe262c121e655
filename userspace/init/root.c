// SPDX-License-Identifier: GPL-2.0-or-later
/* The guest's files: the host's, under a scratch layer, with its own /dev, /proc, /run and /sys. */
#include <stdio.h>
#include <sys/mount.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <sys/utsname.h>

#include "init.h"

#define NINE_P "trans=virtio,version=9p2000.L,msize=262144,noxattr,access=any"

static void make_folders(const char *path)
{
	char *folder = strdupa(path), *slash = folder;

	while ((slash = strchr(slash + 1, '/'))) {
		*slash = '\0';
		mkdir(folder, 0755);
		*slash = '/';
	}
	mkdir(folder, 0755);
}

static void mount_at(const char *target, const char *source, const char *type, unsigned long flags,
		     const char *options)
{
	make_folders(target);
	must(mount(source, target, type, flags, options), target);
}

static void switch_root(void)
{
	mount_at("/host", "host", "9p", MS_RDONLY, "cache=loose," NINE_P);
	mount_at("/scratch", "scratch", "tmpfs", 0, "mode=755,size=90%");
	mkdir("/scratch/upper", 0755);
	mkdir("/scratch/work", 0755);
	mount_at("/new", "root", "overlay", 0,
		 "lowerdir=/host,upperdir=/scratch/upper,workdir=/scratch/work");
	/* A mere chroot would forbid user namespaces. */
	must(chdir("/new") ?: mount(".", "/", NULL, MS_MOVE, NULL) ?: chroot("."), "its root");
}

/* What udev would do. Opening the TUN node loads its module. */
static void make_devices(void)
{
	mount_at("/dev", "devtmpfs", "devtmpfs", 0, NULL);
	mount_at("/dev/pts", "devpts", "devpts", 0, NULL);
	mount_at("/dev/shm", "shm", "tmpfs", 0, NULL);
	mkdir("/dev/net", 0755);
	must(mknod("/dev/net/tun", S_IFCHR, makedev(10, 200)) && access("/dev/net/tun", F_OK) ? -1 :
	     chmod("/dev/net/tun", 0666), "/dev/net/tun");
	must(symlink("/proc/self/fd", "/dev/fd") ?: symlink("fd/0", "/dev/stdin") ?:
	     symlink("fd/1", "/dev/stdout") ?: symlink("fd/2", "/dev/stderr"), "/dev");
}

void enter_host_files(const struct dama_guest_setup *setup)
{
	struct utsname kernel;
	char modules[PATH_MAX];

	switch_root();
	mount_at("/proc", "proc", "proc", 0, NULL);
	mount_at("/sys", "sysfs", "sysfs", 0, NULL);
	mount_at("/run", "run", "tmpfs", 0, "mode=755");
	mkdir("/run/lock", 01777);
	make_devices();

	uname(&kernel);
	snprintf(modules, sizeof(modules), "/lib/modules/%s", kernel.release);
	mount_at(modules, setup->modules, NULL, MS_BIND, NULL);
	/* Without this cache, a file cannot be mapped for writing, as databases do. */
	if (*setup->share)
		mount_at(setup->share, "share", "9p", 0, "cache=mmap," NINE_P);
}
