// SPDX-License-Identifier: GPL-2.0-or-later
/* The link layers of radios: 802.11, with the headers that monitors put before it, and AX.25. */
#include <linux/if_ether.h>

#include "scenario/link_layer.h"

/* 802.11's frame control field, read as little-endian. */
#define VERSION_AND_TYPE	0x000f
#define DATA			0x0008
#define NO_BODY			0x0040
#define HAS_QOS			0x0080
#define FOUR_ADDRESSES		0x0300
#define RETRY			0x0800
#define PROTECTED		0x4000
#define HAS_HT_CONTROL		0x8000

/* Its QoS field. */
#define AGGREGATE		0x0080
#define HAS_MESH_CONTROL	0x0100

#define TRANSMITTER_AT		10
#define FRAGMENT_AT		22
#define WIFI_BYTES		24
#define SNAP_START		0xaaaa

static enum dama_payload body(struct dama_link_frame *frame, bool mesh)
{
	u32 addresses = dama_link_u8(frame, 0);

	/* Outside a mesh the bit means something else, but then SNAP comes first. */
	if (mesh && addresses <= 2)
		dama_link_skip(frame, 6 + addresses * ETH_ALEN);
	return dama_unwrap_llc(frame);
}

enum dama_payload dama_link_next_subframe(struct dama_link_frame *frame)
{
	struct dama_link_frame after = { .rest = frame->subframes };
	u32 length = ETH_HLEN + dama_link_be16(&after, 2 * ETH_ALEN);

	frame->rest = frame->subframes;
	frame->depth = 0;
	frame->subframes = dama_link_skip(&after, dama_align4(length))->rest;
	/* A checksum may follow the last one. */
	if (frame->subframes.length <= ETH_HLEN)
		frame->subframes.length = 0;
	return body(dama_link_skip(dama_link_trim(frame, length), ETH_HLEN), true);
}

static enum dama_payload wifi(struct dama_link_frame *frame, bool padded)
{
	u32 control = dama_link_le16(frame, 0), length = WIFI_BYTES, qos = 0, i;

	if ((control & VERSION_AND_TYPE) != DATA || control & NO_BODY)
		return DAMA_PAYLOAD_OTHER;
	if (control & PROTECTED)
		return DAMA_PAYLOAD_OPAQUE;
	/* The first fragment has the IP header, which gives the whole size. */
	if (dama_link_u8(frame, FRAGMENT_AT) & 0x0f)
		return DAMA_PAYLOAD_OTHER;
	if ((control & FOUR_ADDRESSES) == FOUR_ADDRESSES)
		length += ETH_ALEN;
	if (control & HAS_QOS) {
		qos = dama_link_le16(frame, length);
		length += control & HAS_HT_CONTROL ? 6 : 2;
	}
	frame->has_place = true;
	frame->retry = control & RETRY;
	for (i = 0; i < ETH_ALEN; i++)
		frame->place = frame->place << 8 | dama_link_u8(frame, TRANSMITTER_AT + i);
	/* Some drivers pad the header without saying so. */
	if (padded || (!(qos & AGGREGATE) && dama_link_be16(frame, dama_align4(length)) == SNAP_START))
		length = dama_align4(length);
	dama_link_skip(frame, length);
	if (!(qos & AGGREGATE))
		return body(frame, qos & HAS_MESH_CONTROL);
	frame->subframes = frame->rest;
	return dama_link_next_subframe(frame);
}

enum dama_payload dama_unwrap_wifi(struct dama_link_frame *frame)
{
	return wifi(frame, false);
}

/* Bitmaps say which fields follow. Only the 8-byte timer can come before the flags. */
enum dama_payload dama_unwrap_radiotap(struct dama_link_frame *frame)
{
	enum { HAS_TIMER = 0x01, HAS_FLAGS = 0x02, MORE_BITMAPS = 0x80 };
	enum { PADDED = 0x20, BAD_CHECKSUM = 0x40 };
	u32 present = dama_link_u8(frame, 4), at = 8, flags = 0;

	while (dama_link_u8(frame, at - 1) & MORE_BITMAPS)
		at += 4;
	if (present & HAS_TIMER)
		at += at % 8 + 8;
	if (present & HAS_FLAGS)
		flags = dama_link_u8(frame, at);
	if (flags & BAD_CHECKSUM)
		return DAMA_PAYLOAD_OTHER;
	return wifi(dama_link_skip(frame, dama_link_le16(frame, 2)), flags & PADDED);
}

/* Files of either link type may hold Prism's header or the AVS header. */
enum dama_payload dama_unwrap_prism(struct dama_link_frame *frame)
{
	enum { AVS_MAGIC = 0x8021, PRISM_BYTES = 144 };
	bool avs = dama_link_be16(frame, 0) == AVS_MAGIC;

	return wifi(dama_link_skip(frame, avs ? dama_link_be16(frame, 6) : PRISM_BYTES), false);
}

enum dama_payload dama_unwrap_ax25(struct dama_link_frame *frame)
{
	enum { ADDRESS_BYTES = 7, UNNUMBERED = 0x03, POLL = 0x10 };
	enum { COMPRESSED_TCP = 0x06, WHOLE_TCP, SEGMENT, IP = 0xcc, ARP };
	u32 at = 2 * ADDRESS_BYTES, control, protocol;

	/* The last repeater's address has its low bit set. */
	while (!(dama_link_u8(frame, at - 1) & 1) && !frame->overrun)
		at += ADDRESS_BYTES;
	control = dama_link_u8(frame, at);
	if (control & 1 && (control & ~POLL) != UNNUMBERED)
		return DAMA_PAYLOAD_OTHER;
	protocol = dama_link_u8(frame, at + 1);
	dama_link_skip(frame, at + 2);
	if (protocol == IP || protocol == WHOLE_TCP)
		return dama_unwrap_ip(frame);
	if (protocol == COMPRESSED_TCP || protocol == SEGMENT)
		return DAMA_PAYLOAD_OPAQUE;
	return protocol == ARP ? DAMA_PAYLOAD_ARP : DAMA_PAYLOAD_OTHER;
}

enum dama_payload dama_unwrap_kiss(struct dama_link_frame *frame)
{
	bool is_command = dama_link_u8(frame, 0) & 0x0f;

	return is_command ? DAMA_PAYLOAD_OTHER : dama_unwrap_ax25(dama_link_skip(frame, 1));
}
