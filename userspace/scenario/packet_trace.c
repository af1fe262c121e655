// SPDX-License-Identifier: GPL-2.0-or-later
#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

#include "scenario/packet_trace.h"
#include "util/memory.h"
#include "util/text.h"

#define TAIL_PACKETS	65536
#define BUFFER_PACKETS	512
#define MAGIC_BYTES	4

static const char *spool_directory(void)
{
	const char *directory = getenv("TMPDIR");

	if (directory && *directory)
		return directory;
	/* /tmp is often held in memory. */
	return access("/var/tmp", W_OK) ? "/tmp" : "/var/tmp";
}

static int open_spool(void)
{
	char *path = NULL;
	int spool;

	if (asprintf(&path, "%s/damactl-XXXXXX", spool_directory()) < 0)
		return -1;
	spool = mkostemp(path, O_CLOEXEC);
	if (spool >= 0)
		unlink(path);
	free(path);
	return spool;
}

static int spill(struct dama_trace *trace, struct dama_error *error)
{
	ssize_t size = (ssize_t)(trace->tail_count * sizeof(*trace->tail));

	errno = 0;
	if (trace->spool < 0)
		trace->spool = open_spool();
	if (trace->spool < 0 || write(trace->spool, trace->tail, size) != size)
		return dama_fail(error, "cannot keep %s in a temporary file in %s: %s; set TMPDIR",
				 trace->name, spool_directory(), strerror(errno ?: ENOSPC));
	trace->tail_count = 0;
	return 0;
}

int dama_trace_add(struct dama_trace *trace, const struct dama_trace_packet *packet,
		   struct dama_error *error)
{
	u64 rest = (u64)packet->bytes << 24 | packet->priority << 16 | packet->dscp << 8 |
		   packet->neighbour;

	if (trace->tail_count == TAIL_PACKETS && spill(trace, error))
		return -1;
	trace->tail[trace->tail_count++] = *packet;
	trace->count++;
	trace->last = packet->when;
	trace->digest = ((trace->digest + packet->when) * 0x100000001b3ULL + rest) *
			0x9e3779b97f4a7c15ULL;
	return 0;
}

struct dama_error *dama_trace_new_warning(struct dama_trace *trace)
{
	struct dama_error *warning = trace->warnings;

	while (*warning->text && warning < trace->warnings + DAMA_TRACE_WARNINGS - 1)
		warning++;
	return warning;
}

/* Leaves the file as it found it, even if it is a pipe. */
static bool is_capture(FILE *file)
{
	static const u32 magics[] = { 0xa1b2c3d4, 0xa1b23c4d, 0xa1b2cd34, 0x0a0d0d0a };
	u8 start[2 * MAGIC_BYTES] = { 0 };
	size_t count = fread(start, 1, sizeof(start), file), i;
	u32 magic;

	while (count)
		ungetc(start[--count], file);
	memcpy(&magic, start, sizeof(magic));
	/* pcapng begins like two blank lines, but then has a length with a zero byte. */
	for (i = 0; i < ARRAY_SIZE(magics); i++)
		if (magic == magics[i] || magic == __builtin_bswap32(magics[i]))
			return memchr(start + MAGIC_BYTES, 0, MAGIC_BYTES);
	return false;
}

static int read_file(struct dama_trace *trace, FILE *file, struct dama_capture_options options,
		     struct dama_error *error)
{
	if (is_capture(file))
		return dama_trace_read_capture(trace, file, options, error);
	if (!options.filter && !options.mtu)
		return dama_trace_read_table(trace, file, error);
	fclose(file);
	return dama_fail(error, "%s is not a pcap or pcapng capture, so it cannot be %s",
			 trace->name, options.filter ? "filtered" : "segmented");
}

struct dama_trace *dama_trace_load(struct dama_context *context, const char *path,
				   struct dama_capture_options options, struct dama_error *error)
{
	const char *name = dama_input_name(path);
	struct dama_trace *trace = dama_alloc(1, sizeof(*trace) + strlen(name) + 1, error);
	FILE *file;

	if (!trace)
		return NULL;
	memcpy(trace->name, name, strlen(name) + 1);
	trace->spool = -1;
	trace->tail = dama_alloc(TAIL_PACKETS, sizeof(*trace->tail), error);
	file = trace->tail ? dama_input_open(context, path, error) : NULL;
	if (!file || read_file(trace, file, options, error)) {
		dama_trace_free(trace);
		return NULL;
	}
	if (!trace->count)
		dama_error_set(dama_trace_new_warning(trace), "%s has no packets%s", trace->name,
			       options.filter ? " that match the filter" : "");
	return trace;
}

void dama_trace_free(struct dama_trace *trace)
{
	if (!trace)
		return;
	if (trace->spool >= 0)
		close(trace->spool);
	free(trace->tail);
	free(trace);
}

int dama_trace_rewind(struct dama_trace_reader *reader, const struct dama_trace *trace,
		      struct dama_error *error)
{
	*reader = (struct dama_trace_reader) { .trace = trace };
	if (trace->spool < 0)
		return 0;
	reader->buffer = dama_alloc(BUFFER_PACKETS, sizeof(*reader->buffer), error);
	return reader->buffer ? 0 : -1;
}

static bool fetch(struct dama_trace_reader *reader)
{
	const struct dama_trace *trace = reader->trace;
	ssize_t size = BUFFER_PACKETS * sizeof(*reader->buffer);

	if (reader->fetched == trace->count)
		return false;
	if (reader->fetched == trace->count - trace->tail_count) {
		reader->at = trace->tail;
		reader->end = trace->tail + trace->tail_count;
	} else if (pread(trace->spool, reader->buffer, size,
			 (off_t)(reader->fetched * sizeof(*reader->buffer))) == size) {
		reader->at = reader->buffer;
		reader->end = reader->buffer + BUFFER_PACKETS;
	} else {
		reader->failed = true;
		return false;
	}
	reader->fetched += reader->end - reader->at;
	return true;
}

const struct dama_trace_packet *dama_trace_next(struct dama_trace_reader *reader)
{
	return reader->at != reader->end || fetch(reader) ? reader->at++ : NULL;
}

void dama_trace_stop(struct dama_trace_reader *reader)
{
	free(reader->buffer);
	reader->buffer = NULL;
}
