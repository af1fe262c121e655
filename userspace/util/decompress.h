/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Reads gzip, xz, zstd and bzip2 files as the streams that they unpack to. */
#ifndef DAMA_UTIL_DECOMPRESS_H
#define DAMA_UTIL_DECOMPRESS_H

#include <stdio.h>

#include <dama/port.h>

#define DAMA_MOST_UNPACKED (4ULL << 30)	/* bytes */

/*
 * Takes @file over. Returns @file itself if it is not compressed, and NULL if
 * memory is short. Reading fails beyond @most_bytes of unpacked data.
 */
FILE *dama_decompress(FILE *file, u64 most_bytes);

/* Like strerror(), for a failed read of a stream that may be compressed. */
const char *dama_read_failure(int number);

/* Whether @path ends with @extension, in any letter case, or with that and then ".gz" or the like. */
bool dama_has_extension(const char *path, const char *extension);

/* Copies up to @size bytes from the start of @file, even of a pipe, and leaves them unread. */
size_t dama_peek(FILE *file, u8 *start, size_t size);

#endif /* DAMA_UTIL_DECOMPRESS_H */
