/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A user's own traffic: a table, a log or a capture. It is read, checked and
 * sorted once. It is kept in a compact form, in a temporary file if it is long,
 * so that any number of runs can replay it at once.
 */
#ifndef DAMA_SCENARIO_PACKET_TRACE_H
#define DAMA_SCENARIO_PACKET_TRACE_H

#include <stdio.h>

#include "util/text.h"

#define DAMA_TRACE_WARNINGS	3
#define DAMA_CAPTURE_LEAST_MTU	68
#define DAMA_CAPTURE_LARGEST_MTU 65536	/* the loopback device's */

/* How to read a file. A zeroed struct takes every packet as it is. */
struct dama_trace_options {
	const char *filter;	/* in tcpdump's language */
	u32 mtu;		/* larger TCP and UDP packets are segmented */
	const char *near;	/* an address or prefix, which tells the two directions apart */
	const char *columns;	/* of a table: "time=A,bytes=B" */
};

struct dama_trace_packet {
	u64 when;		/* a frame, or ns if the trace is timed */
	u32 bytes;
	u16 order;		/* keeps the sort stable */
	u8 dscp;
	u8 priority : 3;	/* 0 where @dscp decides */
	u8 neighbour : 1;
	u8 back : 1;		/* towards the near end, in a two-way trace */
};

struct dama_trace {
	bool timed;
	bool dated;				/* a table whose times are those of a clock */
	bool two_way;
	u64 count;
	u64 last;				/* the last packet's @when */
	u64 digest;
	u64 steps_back;				/* packets earlier than the one before */
	s64 earliest;				/* the least @when, or 0 if none is negative */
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
	u64 fetched, stop;
	bool failed;
};

/* "-" is standard input. */
struct dama_trace *dama_trace_load(struct dama_context *context, const char *path,
				   struct dama_trace_options options, struct dama_error *error);
void dama_trace_free(struct dama_trace *trace);

int dama_trace_rewind(struct dama_trace_reader *reader, const struct dama_trace *trace,
		      struct dama_error *error);

/* Returns NULL at the end, or after a failure. */
const struct dama_trace_packet *dama_trace_next(struct dama_trace_reader *reader);

/* It is safe to stop a zeroed reader. */
void dama_trace_stop(struct dama_trace_reader *reader);

/* The rest is for the readers of each format. */

#define DAMA_UNMARKED "taken as DSCP 0, which is priority 3 by default"

struct dama_trace *dama_trace_new(const char *name, struct dama_error *error);

/*
 * Packets may come in any order. A format that counts time from its first packet
 * gives an earlier one a negative @when, and sorting makes the earliest 0.
 */
int dama_trace_add(struct dama_trace *trace, const struct dama_trace_packet *packet,
		   struct dama_error *error);
void dama_trace_clear(struct dama_trace *trace);
int dama_trace_sort(struct dama_trace *trace, struct dama_error *error);

/* Adds a clause to the trace's warning. */
__printf(2, 3) void dama_trace_warn(struct dama_trace *trace, const char *format, ...);

/* Takes @file over. */
int dama_trace_read_capture(struct dama_trace *trace, FILE *file,
			    struct dama_trace_options options, struct dama_error *error);
int dama_trace_read_table(struct dama_trace *trace, struct dama_lines *lines, const char *columns,
			  struct dama_error *error);
bool dama_is_mgen_log(const char *first_line);
int dama_trace_read_mgen(struct dama_trace *trace, struct dama_lines *lines,
			 struct dama_error *error);

#endif /* DAMA_SCENARIO_PACKET_TRACE_H */
