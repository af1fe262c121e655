/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Finds the IP packet within a captured frame, whatever wraps or follows it. */
#ifndef DAMA_SCENARIO_LINK_LAYER_H
#define DAMA_SCENARIO_LINK_LAYER_H

#include <dama/port.h>

enum dama_payload {
	DAMA_PAYLOAD_IP,
	DAMA_PAYLOAD_ARP,
	DAMA_PAYLOAD_OTHER,	/* another protocol, or the link's own messages */
	DAMA_PAYLOAD_OPAQUE,	/* encrypted or compressed */
};

/* The first @captured bytes of @length. */
struct dama_bytes {
	const u8 *data;
	u32 captured, length;
};

/* Set @rest to the whole frame, and zero all else. */
struct dama_link_frame {
	struct dama_bytes rest;		/* what follows the headers read so far */
	struct dama_bytes subframes;	/* of an 802.11 aggregate, still to be read */
	u32 ip_bytes;			/* the IP packet's size */
	u32 other_bytes;		/* what the qdisc charges if it is not IP, or 0 */
	bool overrun;			/* a header went beyond the captured bytes */
	int depth;

	/* For telling copies of one packet from new packets. */
	bool has_place;			/* the link type shows where the frame was seen */
	u64 place;
	bool retry;			/* a radio says that it has sent the frame before */
	bool shared_place;		/* several interfaces may have this place */
};

/* @link_type is one of libpcap's DLT_ values. */
bool dama_link_type_is_known(int link_type);
enum dama_payload dama_link_unwrap(struct dama_link_frame *frame, int link_type);

/* Call while @subframes is not empty. */
enum dama_payload dama_link_next_subframe(struct dama_link_frame *frame);

/* The rest is shared by link_layer.c and link_layer_radio.c. */

typedef enum dama_payload dama_unwrapper(struct dama_link_frame *frame);

dama_unwrapper dama_unwrap_ip, dama_unwrap_llc, dama_unwrap_wifi, dama_unwrap_radiotap,
	       dama_unwrap_prism, dama_unwrap_ax25, dama_unwrap_kiss;

/* Reading beyond the captured bytes gives 0 and sets @overrun, so callers need not check. */
static inline u32 dama_link_u8(struct dama_link_frame *frame, u32 at)
{
	frame->overrun |= at >= frame->rest.captured;
	return frame->overrun ? 0 : frame->rest.data[at];
}

static inline u32 dama_link_be16(struct dama_link_frame *frame, u32 at)
{
	return dama_link_u8(frame, at) << 8 | dama_link_u8(frame, at + 1);
}

static inline u32 dama_link_le16(struct dama_link_frame *frame, u32 at)
{
	return dama_link_u8(frame, at) | dama_link_u8(frame, at + 1) << 8;
}

static inline struct dama_link_frame *dama_link_skip(struct dama_link_frame *frame, u32 bytes)
{
	struct dama_bytes *rest = &frame->rest;

	frame->overrun |= bytes > rest->length;
	rest->data += min(bytes, rest->captured);
	rest->captured -= min(bytes, rest->captured);
	rest->length -= min(bytes, rest->length);
	return frame;
}

static inline struct dama_link_frame *dama_link_trim(struct dama_link_frame *frame, u32 bytes)
{
	frame->rest.captured = min(frame->rest.captured, bytes);
	frame->rest.length = min(frame->rest.length, bytes);
	return frame;
}

static inline u32 dama_align4(u32 bytes)
{
	return (bytes + 3) & ~3U;
}

#endif /* DAMA_SCENARIO_LINK_LAYER_H */
