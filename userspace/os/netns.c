// SPDX-License-Identifier: GPL-2.0-or-later
#include <errno.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <limits.h>
#include <linux/capability.h>
#include <linux/magic.h>
#include <sched.h>
#include <stdarg.h>
#include <stdlib.h>
#include <sys/mount.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/vfs.h>
#include <unistd.h>

#include "os/netns.h"
#include "settings/units.h"

__printf(2, 3) static int write_to(const char *path, const char *format, ...)
{
	int file = open(path, O_WRONLY | O_CLOEXEC), length;
	va_list arguments;

	if (file < 0)
		return -1;
	va_start(arguments, format);
	length = vdprintf(file, format, arguments);
	va_end(arguments);
	close(file);
	return length < 0 ? -1 : 0;
}

/* The switches with which systems forbid user namespaces to ordinary users. */
static const struct {
	const char *name, *forbidding, *allowing, *culprit;
} switches[] = {
	{ "kernel/apparmor_restrict_unprivileged_userns", "1", "0", "AppArmor" },
	{ "kernel/unprivileged_userns_clone", "0", "1", "this system" },
	{ "user/max_user_namespaces", "0", "10000", "this system" },
};

static bool switch_is(const char *name, const char *value)
{
	char path[96], text[16] = "";
	FILE *file;

	snprintf(path, sizeof(path), "/proc/sys/%s", name);
	file = fopen(path, "re");
	if (!file)
		return false;
	if (fscanf(file, "%15s", text) != 1)
		*text = 0;
	fclose(file);
	return !strcmp(text, value);
}

static int explain_refusal(struct dama_error *error)
{
	int cause = errno;
	size_t i;

	for (i = 0; i < ARRAY_SIZE(switches); i++)
		if (switch_is(switches[i].name, switches[i].forbidding))
			return dama_fail(error,
					 "%s forbids user namespaces to ordinary users; run it with sudo, or allow them until the next boot: sudo sysctl %s=%s",
					 switches[i].culprit, switches[i].name, switches[i].allowing);
	return dama_fail(error,
			 "cannot make a user namespace (%s); run it with sudo, or give the container CAP_SYS_ADMIN and CAP_NET_ADMIN",
			 strerror(cause));
}

/* A program loses its capabilities when it starts, unless it is root's or they are ambient. */
static int hand_down_rights(void)
{
	static const int rights[] = { CAP_NET_ADMIN, CAP_NET_RAW, CAP_NET_BIND_SERVICE };
	struct __user_cap_header_struct header = { .version = _LINUX_CAPABILITY_VERSION_3 };
	struct __user_cap_data_struct sets[_LINUX_CAPABILITY_U32S_3];
	size_t i;

	if (syscall(SYS_capget, &header, sets))
		return -1;
	for (i = 0; i < ARRAY_SIZE(rights); i++) {
		sets->inheritable |= CAP_TO_MASK(rights[i]);
		if (syscall(SYS_capset, &header, sets) ||
		    prctl(PR_CAP_AMBIENT, PR_CAP_AMBIENT_RAISE, rights[i], 0, 0))
			return -1;
	}
	return 0;
}

int dama_netns_isolate(struct dama_error *error)
{
	uid_t user = geteuid();
	gid_t group = getegid();

	if (!unshare(CLONE_NEWNET))
		return 0;
	if (errno != EPERM)
		return dama_fail(error, "cannot make a network namespace: %m");
	if (unshare(CLONE_NEWUSER | CLONE_NEWNET) || write_to("/proc/self/setgroups", "deny") ||
	    write_to("/proc/self/uid_map", "%u %u 1", user, user) ||
	    write_to("/proc/self/gid_map", "%u %u 1", group, group))
		return explain_refusal(error);
	return hand_down_rights() ? dama_fail(error, "cannot keep the rights over the link: %m") : 0;
}

int dama_netns_current(struct dama_error *error)
{
	int netns = open(DAMA_OWN_NETNS, O_RDONLY | O_CLOEXEC);

	return netns < 0 ? dama_fail(error, "cannot open " DAMA_OWN_NETNS ": %m") : netns;
}

/* To a new namespace if @netns is negative. */
static int move(int netns, struct dama_error *error)
{
	int home = dama_netns_current(error);

	/* Going where we are shows that we shall be allowed back. */
	if (home < 0 || (!setns(home, CLONE_NEWNET) &&
			 !(netns < 0 ? unshare(CLONE_NEWNET) : setns(netns, CLONE_NEWNET))))
		return home;
	dama_error_set(error, "cannot %s a network namespace: %s", netns < 0 ? "make" : "enter",
		       errno == EPERM ? "permission denied, so run it with sudo" :
		       errno == EINVAL ? "it is some other kind of file" : strerror(errno));
	close(home);
	return -1;
}

int dama_netns_visit(int netns, struct dama_error *error)
{
	return netns < 0 ? dama_fail(error, "the network namespace is gone") : move(netns, error);
}

void dama_netns_return(int home)
{
	/* Carrying on in the wrong namespace could alter someone's network. */
	if (setns(home, CLONE_NEWNET))
		abort();
	close(home);
}

int dama_netns_create(struct dama_error *error)
{
	int home = move(-1, error), netns;

	if (home < 0)
		return -1;
	netns = dama_netns_current(error);
	dama_netns_return(home);
	return netns;
}

int dama_netns_socket(int netns, int domain, int type, struct dama_error *error)
{
	int home = dama_netns_visit(netns, error), descriptor;

	if (home < 0)
		return -1;
	descriptor = socket(domain, type | SOCK_CLOEXEC, 0);
	if (descriptor < 0)
		dama_error_set(error, "cannot open a socket: %m");
	dama_netns_return(home);
	return descriptor;
}

struct nl_sock *dama_netns_route(int netns, struct dama_error *error)
{
	int home = dama_netns_visit(netns, error);
	struct nl_sock *route;

	if (home < 0)
		return NULL;
	route = dama_netlink_open(NETLINK_ROUTE, error);
	dama_netns_return(home);
	return route;
}

int dama_netns_set(int netns, const char *name, int value, struct dama_error *error)
{
	int home = dama_netns_visit(netns, error), result;
	char path[128];

	if (home < 0)
		return -1;
	snprintf(path, sizeof(path), "/proc/sys/net/%s", name);
	result = write_to(path, "%d", value) ? dama_fail(error, "cannot write %s: %m", path) : 0;
	dama_netns_return(home);
	return result;
}

static struct dama_text path_of(int descriptor)
{
	struct dama_text path;

	snprintf(path.text, sizeof(path.text), "/proc/self/fd/%d", descriptor);
	return path;
}

bool dama_netns_is(int netns, const char *path)
{
	struct stat one, other;

	return !fstat(netns, &one) && !stat(path, &other) && one.st_dev == other.st_dev &&
	       one.st_ino == other.st_ino;
}

bool dama_netns_equal(int one, int other)
{
	return dama_netns_is(one, path_of(other).text);
}

int dama_netns_pin(int netns, const char *path, struct dama_error *error)
{
	int file = open(path, O_RDONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0);

	if (file < 0)
		return dama_fail(error, "cannot create %s: %m", path);
	close(file);
	if (!mount(path_of(netns).text, path, "none", MS_BIND, NULL))
		return 0;
	dama_error_set(error, "cannot keep a network namespace at %s: %m", path);
	unlink(path);
	return -1;
}

void dama_netns_unpin(const char *path)
{
	umount2(path, MNT_DETACH | UMOUNT_NOFOLLOW);
	unlink(path);
}

int dama_netns_prepare_names(struct dama_error *error)
{
	const char *directory = DAMA_NETNS_DIRECTORY;

	if (mkdir(directory, 0755) && errno != EEXIST)
		return dama_fail(error, "cannot create %s: %m", directory);
	if (!mount("", directory, "none", MS_SHARED | MS_REC, NULL))
		return 0;
	/* Only a mount point can be shared. */
	if (errno != EINVAL || mount(directory, directory, "none", MS_BIND | MS_REC, NULL) ||
	    mount("", directory, "none", MS_SHARED | MS_REC, NULL))
		return dama_fail(error, "cannot mount %s: %m", directory);
	return 0;
}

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

	snprintf(path, sizeof(path), "%s%s", strchr(name, '/') ? "" : DAMA_NETNS_DIRECTORY "/",
		 name);
	descriptor = open(path, OPEN_FLAGS);
	if (descriptor < 0 && errno == ENOENT && !name[strspn(name, "0123456789")]) {
		snprintf(path, sizeof(path), "/proc/%s/ns/net", name);
		descriptor = open(path, OPEN_FLAGS);
	}
	return descriptor < 0 ? refuse(name, errno, error) : descriptor;
}

bool dama_netns_is_name(const char *name)
{
	char path[PATH_MAX];
	struct statfs system;

	if (strchr(name, '/'))
		return fnmatch("/proc/*/ns/net", name, FNM_PATHNAME) == 0 ||
		       (!statfs(name, &system) && system.f_type == NSFS_MAGIC);
	snprintf(path, sizeof(path), DAMA_NETNS_DIRECTORY "/%s", name);
	return *name && *name != '.' && (!name[strspn(name, "0123456789")] || !access(path, F_OK));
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
