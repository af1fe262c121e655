// SPDX-License-Identifier: GPL-2.0-or-later
#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "util/clock.h"
#include "util/output_file.h"

#define NEW_FILE_MODE 0666

/* The absolute name of a file that need not exist yet, or NULL. */
static char *resolve(const char *path)
{
	char *resolved = realpath(path, NULL), *directory;

	if (resolved || errno != ENOENT || !*path || path[strlen(path) - 1] == '/')
		return resolved;
	directory = realpath(dirname(strdupa(path)), NULL);
	if (directory && asprintf(&resolved, "%s/%s", directory, basename(strdupa(path))) < 0)
		resolved = NULL;
	free(directory);
	return resolved;
}

bool dama_same_file(const char *output, const char *other)
{
	char *one, *two;
	struct stat status;
	bool same;

	if (!strcmp(output, "-") || !strcmp(other, "-") ||
	    (!stat(output, &status) && !S_ISREG(status.st_mode)))
		return false;
	one = resolve(output);
	two = resolve(other);
	same = one && two && !strcmp(one, two);
	free(one);
	free(two);
	return same;
}

static int name_temp(struct dama_output *output)
{
	if (asprintf(&output->temp, "%s/.damactl-%d-%llx", dirname(strdupa(output->target)),
		     getpid(), dama_now()) >= 0)
		return 0;
	output->temp = NULL;
	return -1;
}

/* Prefers an unnamed temporary file, which vanishes if the process is killed. */
static FILE *open_temp(struct dama_output *output, const struct stat *old)
{
	int descriptor = -1;
	FILE *file;

	output->target = resolve(output->path);
	if (!output->target || (old && access(output->target, W_OK)))
		return NULL;
	if (!access("/proc/self/fd", X_OK))
		descriptor = open(dirname(strdupa(output->target)),
				  O_TMPFILE | O_WRONLY | O_CLOEXEC, NEW_FILE_MODE);
	if (descriptor < 0 && !name_temp(output))
		descriptor = open(output->temp, O_CREAT | O_EXCL | O_WRONLY | O_CLOEXEC,
				  NEW_FILE_MODE);
	if (descriptor < 0)
		return NULL;
	if (old)
		fchmod(descriptor, old->st_mode & ACCESSPERMS);
	file = fdopen(descriptor, "w");
	if (!file)
		close(descriptor);
	return file;
}

static int give_up(struct dama_output *output, struct dama_error *error)
{
	dama_error_set(error, "cannot write %s: %s",
		       output->borrowed ? "the output" : output->path,
		       strerror(errno ?: EIO));
	dama_output_discard(output);
	return -1;
}

int dama_output_open(struct dama_output *output, const char *path, FILE *standard,
		     struct dama_error *error)
{
	struct stat old, status;
	bool exists = !stat(path, &old);

	*output = (struct dama_output) { .path = path };
	output->borrowed = standard &&
			   (!strcmp(path, "-") ||
			    (exists && !fstat(fileno(standard), &status) &&
			     old.st_dev == status.st_dev && old.st_ino == status.st_ino));
	if (output->borrowed)
		output->file = standard;
	else if (exists && !S_ISREG(old.st_mode))
		output->file = fopen(path, "we");
	else
		output->file = open_temp(output, exists ? &old : NULL);
	return output->file ? 0 : give_up(output, error);
}

static int put_in_place(struct dama_output *output)
{
	char unnamed[PATH_MAX];

	if (fsync(fileno(output->file)) && errno != EINVAL)
		return -1;
	snprintf(unnamed, sizeof(unnamed), "/proc/self/fd/%d", fileno(output->file));
	if (!output->temp &&
	    (name_temp(output) ||
	     linkat(AT_FDCWD, unnamed, AT_FDCWD, output->temp, AT_SYMLINK_FOLLOW)))
		return -1;
	return rename(output->temp, output->target);
}

int dama_output_commit(struct dama_output *output, struct dama_error *error)
{
	if (!output->file)
		return 0;
	if (fflush(output->file) || ferror(output->file) ||
	    (output->target && put_in_place(output)))
		return give_up(output, error);
	dama_output_discard(output);
	return 0;
}

void dama_output_discard(struct dama_output *output)
{
	if (output->file && !output->borrowed)
		fclose(output->file);
	if (output->temp)
		unlink(output->temp);
	free(output->temp);
	free(output->target);
	*output = (struct dama_output){};
}

FILE *dama_scratch_file(struct dama_error *error)
{
	int descriptor = memfd_create("scratch", MFD_CLOEXEC);
	FILE *file = descriptor < 0 ? NULL : fdopen(descriptor, "w+");

	if (!file)
		dama_error_set(error, "cannot make a scratch file: %m");
	if (!file && descriptor >= 0)
		close(descriptor);
	return file;
}
