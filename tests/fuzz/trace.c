// SPDX-License-Identifier: GPL-2.0-or-later
/* The input is a table or an MGEN log. A first line of "#columns ..." is also the option. */
#include "fuzz/fuzz.h"

#define MARK "#columns "

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	struct dama_trace_options options = {};
	char first[200] = "";

	memcpy(first, data, min(size, sizeof(first) - 1));
	first[strcspn(first, "\n")] = '\0';
	if (!strncmp(first, MARK, strlen(MARK)))
		options.columns = first + strlen(MARK);
	fuzz_trace(data, size, options);
	return 0;
}
