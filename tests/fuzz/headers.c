// SPDX-License-Identifier: GPL-2.0-or-later
/* The input is a packet, read as the qdisc reads one. */
#include <dama/inspect.h>

#include "fuzz/fuzz.h"

static void check(struct dama_headers headers, u32 length)
{
	fuzz_assert(headers.bytes <= length && headers.dscp < TC_DAMA_DSCP_CODES);
}

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	u32 first = min_t(u32, size, DAMA_INSPECT_BYTES);
	struct dama_headers whole = dama_inspect_ethernet(data, size, size);
	struct dama_headers start = dama_inspect_ethernet(data, first, size);

	check(whole, size);
	check(dama_inspect_ip(data, size, size), size);
	check(dama_inspect_ethernet(data, size, 1514), 1514);
	fuzz_assert(whole.bytes == start.bytes && whole.dscp == start.dscp &&
		    whole.neighbour == start.neighbour);
	return 0;
}
