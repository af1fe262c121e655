// SPDX-License-Identifier: GPL-2.0-or-later
/* The input is what a report or a merge reads: results, a shard or a recording. */
#include "fuzz/fuzz.h"
#include "report/inputs.h"

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	struct dama_inputs *inputs = calloc(1, sizeof(*inputs));
	const char *path = fuzz_file(data, size);
	struct dama_error error = {};

	fuzz_assert(inputs);
	fuzz_refused(dama_inputs_read(inputs, fuzz_context(), &path, 1, &error), &error);
	dama_inputs_free(inputs);
	free(inputs);
	return 0;
}
