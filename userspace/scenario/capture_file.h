/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The records of a pcap or pcapng file. */
#ifndef DAMA_SCENARIO_CAPTURE_FILE_H
#define DAMA_SCENARIO_CAPTURE_FILE_H

#include <pcap/pcap.h>

#include "util/error.h"

/* In one file. */
#define DAMA_MOST_LINK_TYPES 32

struct dama_capture_record {
	const u8 *data;
	u32 captured, length;
	s64 seconds;
	u32 ns;
	u32 interface;
	u32 link;		/* an index into the capture's @links */
};

struct dama_capture {
	FILE *file;
	struct dama_pcapng *pcapng;		/* NULL for a pcap file */
	pcap_t *links[DAMA_MOST_LINK_TYPES];	/* each gives its type, and compiles filters */
	u32 link_count;
	u32 interface_count;
	bool cut_off;				/* the file ended within a record */
};

/* Leaves the file unread, even if it is a pipe. */
bool dama_is_capture(FILE *file);

/* Takes @file over. Close the capture even after a failure. */
int dama_capture_open(struct dama_capture *capture, FILE *file, struct dama_error *error);

/* Returns 1 with a record that lasts until the next call, 0 at the end, or -1. */
int dama_capture_next(struct dama_capture *capture, struct dama_capture_record *record,
		      struct dama_error *error);

void dama_capture_close(struct dama_capture *capture);

/* capture_pcapng.c */
int dama_pcapng_open(struct dama_capture *capture, struct dama_error *error);
int dama_pcapng_next(struct dama_capture *capture, struct dama_capture_record *record,
		     struct dama_error *error);
void dama_pcapng_close(struct dama_pcapng *pcapng);

#endif /* DAMA_SCENARIO_CAPTURE_FILE_H */
