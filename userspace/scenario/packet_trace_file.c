// SPDX-License-Identifier: GPL-2.0-or-later
/* Tells a trace's format from its contents, and calls the reader of that format. */
#include "scenario/capture_file.h"
#include "scenario/packet_trace.h"

static int read_text(struct dama_trace *trace, struct dama_lines *lines, const char *columns,
		     struct dama_error *error)
{
	int result = dama_lines_next(lines, error);

	while (result > 0 && !lines->length)
		result = dama_lines_next(lines, error);
	if (result < 0)
		return -1;
	lines->held = result;
	if (!result || !dama_is_mgen_log(lines->line))
		return dama_trace_read_table(trace, lines, columns, error);
	if (columns)
		return dama_fail(error, "%s is an MGEN log, so it has no columns to choose",
				 trace->name);
	return dama_trace_read_mgen(trace, lines, error);
}

/* Takes @file over. */
static int read_file(struct dama_trace *trace, FILE *file, struct dama_trace_options options,
		     struct dama_error *error)
{
	bool capture = dama_is_capture(file);
	struct dama_lines lines;
	int result;

	if (capture && !options.columns)
		return dama_trace_read_capture(trace, file, options, error);
	if (capture) {
		fclose(file);
		return dama_fail(error, "%s is a capture, so it has no columns to choose",
				 trace->name);
	}
	if (dama_lines_adopt(&lines, file, trace->name, DAMA_ANY_SIZE, error))
		return -1;
	if (options.filter || options.mtu || options.near)
		result = dama_fail(error, "%s is not a pcap or pcapng capture, so it cannot be %s",
				   trace->name, options.filter ? "filtered" :
				   options.mtu ? "segmented" : "split by address");
	else
		result = read_text(trace, &lines, options.columns, error);
	dama_lines_close(&lines);
	return result;
}

struct dama_trace *dama_trace_load(struct dama_context *context, const char *path,
				   struct dama_trace_options options, struct dama_error *error)
{
	struct dama_trace *trace = dama_trace_new(dama_input_name(path), error);
	FILE *file = trace ? dama_input_open(context, path, error) : NULL;

	if (!file || read_file(trace, file, options, error) || dama_trace_sort(trace, error)) {
		dama_trace_free(trace);
		return NULL;
	}
	if (!trace->count)
		dama_trace_warn(trace, "it has no packets%s",
				options.filter ? " that match the filter" : "");
	return trace;
}
