// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The input is a capture, perhaps compressed, and its size chooses the options. Each
 * frame is also unwrapped from a buffer of its own, so that reading beyond it is caught.
 */
#include <errno.h>

#include "fuzz/fuzz.h"
#include "scenario/capture_file.h"
#include "scenario/link_layer.h"
#include "util/decompress.h"

#define MOST_UNPACKED 100000

static void unwrap(const struct dama_capture_record *record, int link_type)
{
	u8 *copy = malloc(record->captured);
	struct dama_link_frame frame = {
		.rest = { copy, record->captured, max(record->length, record->captured) }
	};

	fuzz_assert(copy);
	memcpy(copy, record->data, record->captured);
	dama_link_unwrap(&frame, link_type);
	while (frame.subframes.length && !frame.overrun)
		dama_link_next_subframe(&frame);
	fuzz_assert(frame.rest.data + frame.rest.captured <= copy + record->captured);
	free(copy);
}

static void unwrap_all(const u8 *data, size_t size)
{
	FILE *file = fmemopen((u8 *)data, size, "r");
	struct dama_capture_record record;
	struct dama_capture capture;
	struct dama_error error;

	fuzz_assert(file);
	if (!dama_capture_open(&capture, file, &error))
		while (dama_capture_next(&capture, &record, &error) > 0)
			unwrap(&record, pcap_datalink(capture.links[record.link]));
	dama_capture_close(&capture);
}

/* Unpacking must end within the limit, and can fail only for the reasons that we name. */
static size_t unpack(const u8 *data, size_t size, u8 *unpacked)
{
	FILE *plain = fmemopen((u8 *)data, size, "r"), *file = dama_decompress(plain, MOST_UNPACKED);

	fuzz_assert(file);
	size = fread(unpacked, 1, MOST_UNPACKED, file);
	fuzz_assert(file == plain || fgetc(file) == EOF);
	fuzz_assert(!ferror(file) || errno == EBADMSG || errno == EFBIG || errno == ENOBUFS);
	fclose(file);
	return size;
}

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	static u8 unpacked[MOST_UNPACKED];

	size = size ? unpack(data, size, unpacked) : 0;
	if (!size)
		return 0;
	unwrap_all(unpacked, size);
	fuzz_trace(unpacked, size, (struct dama_trace_options) {
		.mtu = size % 3 ? 0 : 576,
		.filter = size % 5 ? NULL : "udp",
		.near = size % 7 ? NULL : "192.0.2.0/25, 2001:db8::1",
	});
	return 0;
}
