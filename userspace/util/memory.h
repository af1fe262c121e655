/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A simulation has no use for half of its memory, so running out ends the program. */
#ifndef DAMA_UTIL_MEMORY_H
#define DAMA_UTIL_MEMORY_H

#include <stdio.h>
#include <stdlib.h>

static inline void *dama_must(void *memory)
{
	if (!memory) {
		fputs("damactl: out of memory\n", stderr);
		exit(EXIT_FAILURE);
	}
	return memory;
}

static inline void *dama_zeroed(size_t count, size_t size)
{
	return dama_must(calloc(count ?: 1, size));
}

#endif /* DAMA_UTIL_MEMORY_H */
