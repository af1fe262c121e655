/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the libFuzzer targets share. Run them in a scratch folder. */
#ifndef DAMA_TESTS_FUZZ_H
#define DAMA_TESTS_FUZZ_H

#include <err.h>
#include <stdio.h>
#include <stdlib.h>

#include <dama/settings.h>

#include "scenario/packet_trace.h"

int LLVMFuzzerTestOneInput(const u8 *data, size_t size);

#define fuzz_assert(condition) \
	((condition) ? (void)0 : (warnx("%s:%d: %s", __FILE__, __LINE__, #condition), abort()))

static inline struct dama_context *fuzz_context(void)
{
	static struct dama_context context;

	return &context;
}

/* Puts the input in a file, for a reader that takes a path. */
static inline const char *fuzz_file(const u8 *data, size_t size)
{
	static const char path[] = "./fuzz-input.ini";
	FILE *file = fopen(path, "w");

	fuzz_assert(file && fwrite(data, 1, size, file) == size && !fclose(file));
	return path;
}

/* Whether the input might name a file outside the scratch folder. */
static inline bool fuzz_names_a_path(const u8 *data, size_t size)
{
	size_t i;

	for (i = 0; i < size; i++)
		if (data[i] == '/' && (!i || data[i - 1] < '0' || data[i - 1] > 'z' ||
				       data[i - 1] == '=' || data[i - 1] == ':'))
			return true;
	return false;
}

/* A refusal must say why. */
static inline bool fuzz_refused(bool failed, const struct dama_error *error)
{
	fuzz_assert(!failed || error->text[0]);
	return failed;
}

/* Loads a trace. If it is accepted, it must be in order, and each packet must be playable. */
static inline void fuzz_trace(const u8 *data, size_t size, struct dama_trace_options options)
{
	const struct dama_trace_packet *packet;
	struct dama_trace_reader reader = {};
	struct dama_error error = {};
	struct dama_trace *trace = dama_trace_load(fuzz_context(), fuzz_file(data, size), options,
						   &error);
	u64 count = 0, last = 0;

	if (fuzz_refused(!trace, &error))
		return;
	fuzz_assert(!dama_trace_rewind(&reader, trace, &error));
	for (; (packet = dama_trace_next(&reader)); count++) {
		fuzz_assert(packet->when >= last && (s64)packet->when >= 0 && packet->bytes);
		fuzz_assert(packet->priority <= DAMA_BANDS && packet->dscp < TC_DAMA_DSCP_CODES);
		last = packet->when;
	}
	fuzz_assert(count == trace->count && last == trace->last);
	dama_trace_stop(&reader);
	dama_trace_free(trace);
}

#endif /* DAMA_TESTS_FUZZ_H */
