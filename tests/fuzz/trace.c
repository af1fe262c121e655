// SPDX-License-Identifier: GPL-2.0-or-later
/* The input is a table or a capture. If it is accepted, it is in order. */
#include <dama/settings.h>

#include "fuzz/fuzz.h"
#include "scenario/packet_trace.h"

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	const struct dama_trace_packet *packet;
	struct dama_trace_reader reader = {};
	struct dama_error error = {};
	struct dama_capture_options options = { .mtu = size % 4 ? 0 : 1500 };
	struct dama_trace *trace = dama_trace_load(fuzz_context(), fuzz_file(data, size), options,
						   &error);
	u64 count = 0, last = 0;

	if (fuzz_refused(!trace, &error))
		return 0;
	fuzz_assert(!dama_trace_rewind(&reader, trace, &error));
	for (; (packet = dama_trace_next(&reader)); count++) {
		fuzz_assert(packet->when >= last);
		fuzz_assert(packet->priority <= DAMA_BANDS && packet->dscp < TC_DAMA_DSCP_CODES);
		last = packet->when;
	}
	fuzz_assert(count == trace->count);
	dama_trace_stop(&reader);
	dama_trace_free(trace);
	return 0;
}
