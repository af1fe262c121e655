/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Allocation that reports failure through a dama_error. */
#ifndef DAMA_UTIL_MEMORY_H
#define DAMA_UTIL_MEMORY_H

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>

#include "util/error.h"

#define dama_fail_memory(error) dama_fail(error, "out of memory")

/* Returns zeroed memory, or NULL with an error. @count may be 0. */
static inline void *dama_alloc(size_t count, size_t size, struct dama_error *error)
{
	void *memory = calloc(count ?: 1, size);

	if (!memory)
		dama_error_set(error, "out of memory");
	return memory;
}

/*
 * For code that only prints. It sets the stream's error flag, so the failure is
 * reported where the stream is flushed, as a full disk would be.
 */
static inline void dama_fail_stream(FILE *out)
{
	out->_flags |= _IO_ERR_SEEN;
	errno = ENOMEM;
}

#endif /* DAMA_UTIL_MEMORY_H */
