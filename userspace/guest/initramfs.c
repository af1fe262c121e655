// SPDX-License-Identifier: GPL-2.0-or-later
#include <archive.h>
#include <archive_entry.h>
#include <argz.h>
#include <dlfcn.h>
#include <gnu/lib-names.h>
#include <link.h>
#include <stdlib.h>
#include <sys/mman.h>

#include "guest/initramfs.h"
#include "guest/kernel.h"
#include "util/embed.h"
#include "util/memory.h"

DAMA_EMBED(dama_init, DAMA_INIT_PROGRAM);

static int add(struct archive *archive, const char *path, const void *contents, size_t size,
	       struct dama_error *error)
{
	struct archive_entry *entry = archive_entry_new();
	bool failed;

	if (!entry)
		return dama_fail_memory(error);
	archive_entry_set_pathname(entry, path);
	archive_entry_set_mode(entry, AE_IFREG | 0755);
	archive_entry_set_size(entry, (la_int64_t)size);
	failed = archive_write_header(archive, entry) || archive_write_data(archive, contents, size) < 0;
	archive_entry_free(entry);
	return failed ? dama_fail(error, "cannot pack %s: %s", path, archive_error_string(archive)) : 0;
}

static int add_file(struct archive *archive, const char *path, const char *source,
		    struct dama_error *error)
{
	int file = dama_guest_unpack(source, error), result;
	void *contents;
	size_t size;

	if (file < 0)
		return -1;
	size = lseek(file, 0, SEEK_END);
	contents = mmap(NULL, size, PROT_READ, MAP_PRIVATE, file, 0);
	close(file);
	if (contents == MAP_FAILED)
		return dama_fail(error, "cannot read %s: %m", source);
	result = add(archive, path, contents, size, error);
	munmap(contents, size);
	return result;
}

/* The first process is linked to find the loader and the C library at the top of its files. */
static int add_library(struct archive *archive, const char *path, const char *name,
		       struct dama_error *error)
{
	void *library = dlopen(name, RTLD_LAZY | RTLD_NOLOAD);
	struct link_map *map;

	if (!library || dlinfo(library, RTLD_DI_LINKMAP, &map))
		return dama_fail(error, "cannot find %s", name);
	return add_file(archive, path, map->l_name, error);
}

static int add_list(struct archive *archive, const char *path, char *const *list,
		    struct dama_error *error)
{
	char *strings;
	size_t size;
	int result;

	if (argz_create(list, &strings, &size))
		return dama_fail_memory(error);
	result = add(archive, path, strings, size, error);
	free(strings);
	return result;
}

static int add_modules(struct archive *archive, const char *modules, struct dama_error *error)
{
	char path[32], source[2 * PATH_MAX], *paths = NULL;
	const char *module = NULL;
	unsigned int number = 0;
	size_t size = 0;
	int result = dama_guest_boot_modules(modules, &paths, &size, error);

	while (!result && (module = argz_next(paths, size, module))) {
		snprintf(path, sizeof(path), DAMA_GUEST_MODULE, number++);
		snprintf(source, sizeof(source), "%s/%s", modules, module);
		result = add_file(archive, path, source, error);
	}
	free(paths);
	return result;
}

int dama_initramfs_make(const struct dama_guest_setup *setup, char *const *argv,
			char *const *environment, struct dama_error *error)
{
	int file = memfd_create("initramfs", MFD_CLOEXEC), result;
	struct archive *archive = archive_write_new();

	if (!archive || archive_write_set_format_cpio_newc(archive) ||
	    archive_write_open_fd(archive, file))
		result = dama_fail(error, "cannot make the guest's initramfs: %m");
	else
		result = add(archive, "/init", dama_init, dama_init_end - dama_init, error) ?:
			 add_library(archive, "/ld.so", LD_SO, error) ?:
			 add_library(archive, "/" LIBC_SO, LIBC_SO, error) ?:
			 add_modules(archive, setup->modules, error) ?:
			 add(archive, DAMA_GUEST_SETUP, setup, sizeof(*setup), error) ?:
			 add_list(archive, DAMA_GUEST_ARGUMENTS, argv, error) ?:
			 add_list(archive, DAMA_GUEST_ENVIRONMENT, environment, error);
	archive_write_free(archive);
	if (!result)
		return file;
	close(file);
	return -1;
}
