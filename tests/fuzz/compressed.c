// SPDX-License-Identifier: GPL-2.0-or-later
/* The input is a compressed file. Reading it must end, and within the limit. */
#include <errno.h>

#include "fuzz/fuzz.h"
#include "util/decompress.h"

#define LIMIT 200000

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	FILE *file = dama_decompress(fopen(fuzz_file(data, size), "r"), LIMIT);
	static char buffer[LIMIT + 1];

	fuzz_assert(file);
	errno = 0;
	fuzz_assert(fread(buffer, 1, sizeof(buffer), file) <= max(size, (size_t)LIMIT));
	fuzz_assert(!ferror(file) || errno == EBADMSG || errno == EFBIG || errno == ENOBUFS);
	fclose(file);
	return 0;
}
