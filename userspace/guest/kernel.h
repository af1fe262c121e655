/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A kernel for the guest to boot. */
#ifndef DAMA_GUEST_KERNEL_H
#define DAMA_GUEST_KERNEL_H

#include <limits.h>

#include "util/error.h"

struct dama_guest_kernel {
	int image;			/* a descriptor, which the caller closes */
	char modules[PATH_MAX];		/* the folder with its modules.dep */
};

/* Takes the newest that can serve, from boot/ and lib/modules/ under @root. */
int dama_guest_kernel_find(struct dama_guest_kernel *kernel, const char *root,
			   struct dama_error *error);

int dama_guest_kernel_open(struct dama_guest_kernel *kernel, const char *image, const char *modules,
			   struct dama_error *error);

/*
 * Appends to the argz vector @paths the modules that the guest needs to reach the
 * host's files, in the order of loading. Their paths start from @modules.
 */
int dama_guest_boot_modules(const char *modules, char **paths, size_t *size,
			    struct dama_error *error);

/* Returns a new file in memory with what @path holds, unpacked if it is compressed. */
int dama_guest_unpack(const char *path, struct dama_error *error);

#endif /* DAMA_GUEST_KERNEL_H */
