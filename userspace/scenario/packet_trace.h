/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A user's own traffic: a table or a capture. It is read and checked once, and
 * kept in a compact form, in a temporary file if it is long, for any number of
 * runs to replay at once.
 */
#ifndef DAMA_SCENARIO_PACKET_TRACE_H
#define DAMA_SCENARIO_PACKET_TRACE_H

#include <stdio.h>

#include "util/context.h"

#define DAMA_TRACE_WARNINGS	3
#define DAMA_CAPTURE_LEAST_MTU	68
#define DAMA_CAPTURE_LARGEST_MTU 65536	/* the loopback device's */

/* How to read a capture. All zeroes takes every packet as it is. */
struct dama_capture_options {
	const char *filter;	/* in tcpdump's language */
	u32 mtu;		/* larger TCP and UDP packets are segmented */
};

struct dama_trace_packet {
	u64 when;		/* a frame, or ns if the trace is timed */
	u32 bytes;
	u8 priority;		/* 0 in a capture, where @dscp decides */
	u8 dscp;
	bool neighbour;
};

struct dama_trace {
	bool timed;
	bool dated;				/* a table whose times are those of a clock */
	u64 count;
	u64 last;				/* the last packet's @when */
	u64 digest;
	struct dama_error warnings[DAMA_TRACE_WARNINGS];	/* each may be empty */
	struct dama_trace_packet *tail;		/* the packets after those in the file */
	size_t tail_count;
	int spool;				/* the file, or -1 */
	char name[];
};

struct dama_trace_reader {
	const struct dama_trace *trace;
	const struct dama_trace_packet *at, *end;
	struct dama_trace_packet *buffer;
	u64 fetched;
	bool failed;
};

/* "-" is standard input. */
struct dama_trace *dama_trace_load(struct dama_context *context, const char *path,
				   struct dama_capture_options options, struct dama_error *error);
void dama_trace_free(struct dama_trace *trace);

int dama_trace_rewind(struct dama_trace_reader *reader, const struct dama_trace *trace,
		      struct dama_error *error);

/* NULL at the end, or if it has failed. */
const struct dama_trace_packet *dama_trace_next(struct dama_trace_reader *reader);

/* It is safe on a reader that is all zeroes. */
void dama_trace_stop(struct dama_trace_reader *reader);

/* For the two formats, each of which takes @file over. */
int dama_trace_add(struct dama_trace *trace, const struct dama_trace_packet *packet,
		   struct dama_error *error);
struct dama_error *dama_trace_new_warning(struct dama_trace *trace);
int dama_trace_read_table(struct dama_trace *trace, FILE *file, struct dama_error *error);
int dama_trace_read_capture(struct dama_trace *trace, FILE *file,
			    struct dama_capture_options options, struct dama_error *error);

#endif /* DAMA_SCENARIO_PACKET_TRACE_H */
