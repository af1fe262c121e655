// SPDX-License-Identifier: GPL-2.0-or-later
#include <archive.h>
#include <argz.h>
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/sendfile.h>
#include <unistd.h>

#include "guest/kernel.h"
#include "util/memory.h"

#define BLOCK		(1 << 20)
#define SECTOR		512
#define HOW_TO_GET	"install linux-image-amd64 (Debian) or linux-image-generic (Ubuntu)"

/* Fields of the x86 boot protocol's header. */
#define SETUP_SECTORS	0x1f1
#define MAGIC		0x202
#define PAYLOAD_OFFSET	0x248

static int unpack(int file)
{
	struct archive *reader = archive_read_new();
	int unpacked = memfd_create("unpacked", MFD_CLOEXEC);
	struct archive_entry *entry;

	lseek(file, 0, SEEK_SET);
	archive_read_support_filter_all(reader);
	archive_read_support_format_raw(reader);
	if (archive_read_open_fd(reader, file, BLOCK) || archive_read_next_header(reader, &entry) ||
	    archive_read_data_into_fd(reader, unpacked)) {
		close(unpacked);
		unpacked = -1;
	}
	archive_read_free(reader);
	return unpacked;
}

int dama_guest_unpack(const char *path, struct dama_error *error)
{
	int file = open(path, O_RDONLY | O_CLOEXEC), unpacked;

	if (file < 0)
		return dama_fail(error, "cannot read %s: %m", path);
	unpacked = unpack(file);
	close(file);
	return unpacked < 0 ? dama_fail(error, "cannot unpack %s", path) : unpacked;
}

/* An emulated CPU takes seconds to decompress a kernel, so do that here if we can. */
static int unpack_image(int image)
{
	struct { u32 offset, length; } payload;
	u8 header[PAYLOAD_OFFSET + sizeof(payload)];
	int packed, unpacked = -1;
	off_t start;

	if (read(image, header, sizeof(header)) != sizeof(header) ||
	    memcmp(header + MAGIC, "HdrS", 4) != 0)
		return -1;
	memcpy(&payload, header + PAYLOAD_OFFSET, sizeof(payload));
	start = (header[SETUP_SECTORS] + 1L) * SECTOR + payload.offset;
	packed = memfd_create("packed", MFD_CLOEXEC);
	/* The last four bytes are the unpacked size, and no part of the stream. */
	if (sendfile(packed, image, &start, payload.length - 4) > 0)
		unpacked = unpack(packed);
	close(packed);
	return unpacked;
}

int dama_guest_kernel_open(struct dama_guest_kernel *kernel, const char *image, const char *modules,
			   struct dama_error *error)
{
	int unpacked;

	if (!realpath(modules, kernel->modules))
		return dama_fail(error, "cannot find %s: %m", modules);
	kernel->image = open(image, O_RDONLY | O_CLOEXEC);
	if (kernel->image < 0 && errno == EACCES)
		return dama_fail(error, "cannot read %s; to allow it, run: sudo chmod a+r %s", image,
				 image);
	if (kernel->image < 0)
		return dama_fail(error, "cannot read %s: %m", image);
	unpacked = unpack_image(kernel->image);
	if (unpacked >= 0) {
		close(kernel->image);
		kernel->image = unpacked;
	}
	return 0;
}

/* Returns the line of @list that begins with the path of the module @name, or NULL. */
static char *find_module(const char *modules, const char *list, const char *name)
{
	char path[PATH_MAX + NAME_MAX], file_name[NAME_MAX], *line = NULL;
	bool found = false;
	size_t room;
	FILE *file;

	snprintf(path, sizeof(path), "%s/%s", modules, list);
	snprintf(file_name, sizeof(file_name), "/%s.ko", name);
	file = fopen(path, "re");
	while (file && !found && getline(&line, &room, file) > 0)
		found = memmem(line, strcspn(line, ":"), file_name, strlen(file_name));
	if (file)
		fclose(file);
	if (found)
		return line;
	free(line);
	return NULL;
}

/* A line of modules.dep is a module and then all that it needs, the first to load last. */
static int add_modules(char *line, char **paths, size_t *size)
{
	const char *module = strsep(&line, ":\n "), *known = NULL;

	if (line && add_modules(line, paths, size))
		return -1;
	while ((known = argz_next(*paths, *size, known)))
		if (!strcmp(known, module))
			return 0;
	return *module ? argz_add(paths, size, module) : 0;
}

int dama_guest_boot_modules(const char *modules, char **paths, size_t *size,
			    struct dama_error *error)
{
	static const char *const needed[] = {
		"virtio_pci", "virtio_console", "9pnet_virtio", "9p", "overlay", "tun"
	};
	size_t i;

	for (i = 0; i < ARRAY_SIZE(needed); i++) {
		char *built_in = find_module(modules, "modules.builtin", needed[i]);
		char *line = built_in ? NULL : find_module(modules, "modules.dep", needed[i]);
		int result = 0;

		if (!built_in && !line)
			result = dama_fail(error, "%s/modules.dep does not list the module %s; run depmod, or " HOW_TO_GET,
					   modules, needed[i]);
		else if (line && add_modules(line, paths, size))
			result = dama_fail_memory(error);
		free(built_in);
		free(line);
		if (result)
			return -1;
	}
	return 0;
}

/* Returns 0 if it serves, -1 if it does not, or 1 if it has no image. */
static int try_release(struct dama_guest_kernel *kernel, const char *root, const char *release,
		       struct dama_error *error)
{
	char modules[PATH_MAX], image[PATH_MAX + NAME_MAX], *paths = NULL;
	size_t size = 0;
	int result;

	snprintf(modules, sizeof(modules), "%s/lib/modules/%s", root, release);
	snprintf(image, sizeof(image), "%s/vmlinuz", modules);
	if (access(image, F_OK))
		snprintf(image, sizeof(image), "%s/boot/vmlinuz-%s", root, release);
	if (access(image, F_OK))
		return 1;
	result = dama_guest_boot_modules(modules, &paths, &size, error) ?:
		 dama_guest_kernel_open(kernel, image, modules, error);
	free(paths);
	return result;
}

int dama_guest_kernel_find(struct dama_guest_kernel *kernel, const char *root,
			   struct dama_error *error)
{
	struct dirent **releases = NULL;
	char folder[PATH_MAX];
	int count, result = 1;

	snprintf(folder, sizeof(folder), "%s/lib/modules", root);
	count = scandir(folder, &releases, NULL, versionsort);
	dama_error_set(error, "found no kernel for the guest in %s/boot; " HOW_TO_GET, root);
	while (count-- > 0) {
		if (result)
			result = try_release(kernel, root, releases[count]->d_name, error);
		free(releases[count]);
	}
	free(releases);
	return result ? -1 : 0;
}
