// SPDX-License-Identifier: GPL-2.0-or-later
#include <ctype.h>
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/magic.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/vfs.h>
#include <unistd.h>

#include "live/registry.h"
#include "os/netns.h"

const struct dama_registry dama_links = { "link", "/run/dama", "link.json", "damactl run" };
const struct dama_registry dama_nets = { "net", "/run/dama-net", "net.ini", "damactl net run" };

struct dama_path dama_registry_path(const struct dama_registry *registry, const char *name,
				    const char *file)
{
	struct dama_path path;

	snprintf(path.text, sizeof(path.text), "%.32s/%.64s/%.255s", registry->directory, name,
		 file);
	return path;
}

struct dama_path dama_public_netns(const char *name, const char *role)
{
	struct dama_path path;

	snprintf(path.text, sizeof(path.text), DAMA_NETNS_DIRECTORY "/%s-%s", name, role);
	return path;
}

bool dama_is_valid_name(const char *name, size_t longest)
{
	size_t length = 0;

	while (isalnum((u8)name[length]) || (length && name[length] && strchr("-_.", name[length])))
		length++;
	return length && !name[length] && length <= longest;
}

bool dama_registry_has(const struct dama_registry *registry, const char *name)
{
	return !access(dama_registry_path(registry, name, "").text, F_OK) || errno != ENOENT;
}

int dama_registry_check_exists(const struct dama_registry *registry, const char *name,
			       struct dama_error *error)
{
	if (!dama_registry_has(registry, name))
		return dama_fail(error, "no %s \"%s\"; \"damactl %s list\" lists them", registry->kind,
				 name, registry->kind);
	return 0;
}

int dama_registry_check_free(const struct dama_registry *registry, const char *name,
			     struct dama_error *error)
{
	if (dama_registry_has(registry, name))
		return dama_fail(error, "there is already a %s \"%s\"; \"damactl %s down %s\" removes it",
				 registry->kind, name, registry->kind, name);
	return 0;
}

int dama_registry_lock(const struct dama_registry *registry, const char *existing,
		       struct dama_error *error)
{
	int file = -1;

	if (existing && dama_registry_check_exists(registry, existing, error))
		return -1;
	if (!mkdir(registry->directory, 0755) || errno == EEXIST)
		file = open(dama_registry_path(registry, "", ".lock").text,
			    O_RDWR | O_CREAT | O_CLOEXEC, 0600);
	if (file < 0)
		return dama_fail(error, "cannot write in %s: %m; lasting %ss need root, so run it with sudo, or use \"%s\"",
				 registry->directory, registry->kind, registry->rootless);
	TEMP_FAILURE_RETRY(flock(file, LOCK_EX));
	/* Another command may have removed it while this one waited. */
	if (!existing || !dama_registry_check_exists(registry, existing, error))
		return file;
	close(file);
	return -1;
}

int dama_registry_create(const struct dama_registry *registry, const char *name,
			 struct dama_error *error)
{
	struct dama_path path = dama_registry_path(registry, name, "");

	return mkdir(path.text, 0755) ? dama_fail(error, "cannot create %s: %m", path.text) : 0;
}

/* The record goes last, so that a removal that is cut short can be repeated. */
int dama_registry_remove(const struct dama_registry *registry, const char *name,
			 struct dama_error *error)
{
	struct dama_path path = dama_registry_path(registry, name, "");
	DIR *directory = opendir(path.text);
	const struct dirent *entry;

	while (directory && (entry = readdir(directory)))
		if (entry->d_type != DT_DIR && strcmp(entry->d_name, registry->record) != 0)
			dama_netns_unpin(dama_registry_path(registry, name, entry->d_name).text);
	if (directory)
		closedir(directory);
	unlink(dama_registry_path(registry, name, registry->record).text);
	return rmdir(path.text) ? dama_fail(error, "cannot remove %s: %m", path.text) : 0;
}

int dama_registry_pin(const struct dama_registry *registry, const char *name, const char *role,
		      int netns, bool public, struct dama_error *error)
{
	if (dama_netns_pin(netns, dama_registry_path(registry, name, role).text, error))
		return -1;
	return !public ? 0 : dama_netns_prepare_names(error) ?:
			     dama_netns_pin(netns, dama_public_netns(name, role).text, error);
}

static bool is_namespace(const char *path)
{
	struct statfs system;

	return !statfs(path, &system) && system.f_type == NSFS_MAGIC;
}

int dama_registry_open_pin(const struct dama_registry *registry, const char *name, const char *role)
{
	struct dama_path path = dama_registry_path(registry, name, role);

	return is_namespace(path.text) ? open(path.text, O_RDONLY | O_CLOEXEC) : -1;
}

void dama_registry_unpublish(const char *name, const char *role, int netns)
{
	struct dama_path public = dama_public_netns(name, role);

	if (netns >= 0 && (dama_netns_is(netns, public.text) || !is_namespace(public.text)))
		dama_netns_unpin(public.text);
}

int dama_registry_broken(const struct dama_registry *registry, const char *name,
			 struct dama_error *error)
{
	struct dama_error cause = *error;

	return dama_fail(error, "%s \"%s\" is broken: %.400s; \"damactl %s down %s\" clears it away",
			 registry->kind, name, cause.text, registry->kind, name);
}

void dama_registry_each(const struct dama_registry *registry,
			void (*visit)(const char *name, void *context), void *context)
{
	struct dirent **entries = NULL;
	int count = scandir(registry->directory, &entries, NULL, alphasort), i;

	for (i = 0; i < count; i++) {
		if (dama_is_valid_name(entries[i]->d_name, DAMA_LONGEST_NAME))
			visit(entries[i]->d_name, context);
		free(entries[i]);
	}
	free(entries);
}
