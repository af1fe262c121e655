/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A capture on a host shows the large packets of segmentation and receive
 * offload whole. The qdisc cuts them into segments, each with its own headers.
 */
#ifndef DAMA_SCENARIO_OFFLOAD_H
#define DAMA_SCENARIO_OFFLOAD_H

#include <dama/port.h>

/* The kernel's GSO_MAX_SIZE. */
#define DAMA_LARGEST_OFFLOAD (8 * 65535)

struct dama_offload {
	u32 header_bytes;	/* in each segment; 0 if the capture ends too soon to tell */
	u32 payload_bytes;	/* of all segments */
};

/*
 * @ip holds the first @captured bytes of an IP packet of @bytes. Returns false
 * if offload cannot have made it, as it is neither TCP nor UDP, or a fragment.
 */
bool dama_offload_inspect(const u8 *ip, u32 captured, u32 bytes, struct dama_offload *offload);

#endif /* DAMA_SCENARIO_OFFLOAD_H */
