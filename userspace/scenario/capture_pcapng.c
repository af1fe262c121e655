// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Reads pcapng files. libpcap refuses one whose interfaces differ in link type
 * or snapshot length, or whose sections differ in byte order.
 */
#include <math.h>

#include "scenario/capture_file.h"
#include "util/decompress.h"
#include "util/memory.h"

#define SECTION_BLOCK		0x0a0d0d0a
#define INTERFACE_BLOCK		1
#define OLD_PACKET_BLOCK	2
#define SIMPLE_PACKET_BLOCK	3
#define PACKET_BLOCK		6
#define BYTE_ORDER_MAGIC	0x1a2b3c4d
#define OPTION_RESOLUTION	9
#define OPTION_OFFSET		14

/* Bytes in each block: a type and a length before the body, and the length again after it. */
#define BODY_AT			8
#define FRAMING			12
#define PACKET_AT		28
#define OPTIONS_AT		16

#define LARGEST_BLOCK		(16 << 20)
#define MOST_INTERFACES		4096

struct interface {
	u32 link;
	u64 ticks_per_second;
	u64 offset;		/* seconds */
};

struct dama_pcapng {
	bool swapped;
	struct interface interfaces[MOST_INTERFACES];
	struct pcap_file_header headers[DAMA_MOST_LINK_TYPES];	/* one for each link */
	u8 *block;
	u32 length, room;
};

/* The number of @size bytes at @at in the block, in the section's byte order; 0 beyond it. */
static u64 field(const struct dama_pcapng *pcapng, u32 at, u32 size)
{
	bool big_endian = pcapng->swapped != (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__);
	u64 value = 0;
	u32 i;

	for (i = 0; i < size && at + size <= pcapng->length; i++)
		value = value << 8 | pcapng->block[at + (big_endian ? i : size - 1 - i)];
	return value;
}

/* Reads the block's bytes from @from to @to. Returns 1, 0 at the end of the file, or -1. */
static int fill(struct dama_capture *capture, u32 from, u32 to, struct dama_error *error)
{
	struct dama_pcapng *pcapng = capture->pcapng;
	size_t count;

	if (to > pcapng->room) {
		u8 *block = realloc(pcapng->block, to);

		if (!block)
			return dama_fail_memory(error);
		pcapng->block = block;
		pcapng->room = to;
	}
	count = fread(pcapng->block + from, 1, to - from, capture->file);
	if (count == to - from)
		return 1;
	if (ferror(capture->file))
		return dama_fail(error, "%s", dama_read_failure(errno));
	capture->cut_off = from || count;
	return 0;
}

static int read_block(struct dama_capture *capture, struct dama_error *error)
{
	struct dama_pcapng *pcapng = capture->pcapng;
	int result = fill(capture, 0, FRAMING, error);

	if (result <= 0)
		return result;
	pcapng->length = FRAMING;
	if (field(pcapng, 0, 4) == SECTION_BLOCK) {
		pcapng->swapped ^= field(pcapng, BODY_AT, 4) != BYTE_ORDER_MAGIC;
		if (field(pcapng, BODY_AT, 4) != BYTE_ORDER_MAGIC)
			return dama_fail(error, "a pcapng section's header is damaged");
	}
	pcapng->length = field(pcapng, 4, 4);
	if (pcapng->length < FRAMING || pcapng->length % 4 || pcapng->length > LARGEST_BLOCK)
		return dama_fail(error, "a pcapng block of %u bytes is damaged, or over the limit of 16 MiB",
				 pcapng->length);
	result = fill(capture, FRAMING, pcapng->length, error);
	if (result > 0 && field(pcapng, pcapng->length - 4, 4) != pcapng->length)
		return dama_fail(error, "a pcapng block is damaged: its two lengths differ");
	return result;
}

/*
 * libpcap is given the header of an empty pcap file. It then translates the link
 * type, and compiles filters for the right byte order.
 */
static int find_link(struct dama_capture *capture, u32 type, u32 *link, struct dama_error *error)
{
	struct pcap_file_header *headers = capture->pcapng->headers, header = {
		0xa1b2c3d4, PCAP_VERSION_MAJOR, PCAP_VERSION_MINOR, .linktype = type
	};
	char cause[PCAP_ERRBUF_SIZE];
	FILE *file;

	if (capture->pcapng->swapped)
		header = (struct pcap_file_header) {
			0xd4c3b2a1, PCAP_VERSION_MAJOR << 8, PCAP_VERSION_MINOR << 8,
			.linktype = __builtin_bswap32(type)
		};
	for (*link = 0; *link < capture->link_count; ++*link)
		if (headers[*link].magic == header.magic && headers[*link].linktype == header.linktype)
			return 0;
	if (*link == DAMA_MOST_LINK_TYPES)
		return dama_fail(error, "more than %d link types", DAMA_MOST_LINK_TYPES);
	headers[*link] = header;
	file = fmemopen(&headers[*link], sizeof(header), "r");
	if (!file)
		return dama_fail_memory(error);
	capture->links[*link] = pcap_fopen_offline(file, cause);
	if (!capture->links[*link]) {
		fclose(file);
		return dama_fail(error, "%s", cause);
	}
	capture->link_count++;
	return 0;
}

/* The top bit chooses powers of 2 over powers of 10. Returns 0 if it overflows. */
static u64 ticks_per_second(u8 resolution)
{
	u64 base = resolution & 0x80 ? 2 : 10, ticks = 1;

	for (resolution &= 0x7f; resolution; resolution--)
		if (__builtin_mul_overflow(ticks, base, &ticks))
			return 0;
	return ticks;
}

static int add_interface(struct dama_capture *capture, struct dama_error *error)
{
	struct dama_pcapng *pcapng = capture->pcapng;
	struct interface interface = { .ticks_per_second = 1000000 };
	u32 end = pcapng->length - 4, at, size;

	if (capture->interface_count == MOST_INTERFACES)
		return dama_fail(error, "more than %d interfaces", MOST_INTERFACES);
	for (at = OPTIONS_AT; at < end && field(pcapng, at, 2); at += 4 + (size + 3) / 4 * 4) {
		size = field(pcapng, at + 2, 2);
		if (at + 4 + size > end)
			continue;
		if (field(pcapng, at, 2) == OPTION_RESOLUTION && size == 1)
			interface.ticks_per_second = ticks_per_second(pcapng->block[at + 4]);
		if (field(pcapng, at, 2) == OPTION_OFFSET && size == 8)
			interface.offset = field(pcapng, at + 4, 8);
	}
	if (at > end || !interface.ticks_per_second)
		return dama_fail(error, "the description of interface %u is damaged",
				 capture->interface_count);
	if (find_link(capture, field(pcapng, BODY_AT, 2), &interface.link, error))
		return -1;
	pcapng->interfaces[capture->interface_count++] = interface;
	return 0;
}

static u32 nanoseconds(u64 ticks, u64 per_second)
{
	if (per_second <= U64_MAX / NSEC_PER_SEC)
		return ticks * NSEC_PER_SEC / per_second;
	return (u32)floorl((long double)ticks * NSEC_PER_SEC / per_second);
}

static int take_packet(struct dama_capture *capture, u32 number_bytes,
		       struct dama_capture_record *record, struct dama_error *error)
{
	const struct dama_pcapng *pcapng = capture->pcapng;
	u64 ticks = field(pcapng, 12, 4) << 32 | field(pcapng, 16, 4);
	const struct interface *interface;

	*record = (struct dama_capture_record) {
		.captured = field(pcapng, 20, 4),
		.length = field(pcapng, 24, 4),
		.interface = field(pcapng, BODY_AT, number_bytes),
	};
	if ((u64)PACKET_AT + record->captured + 4 > pcapng->length)
		return dama_fail(error, "its pcapng block is too short for it");
	if (record->interface >= capture->interface_count)
		return dama_fail(error, "the file does not describe its interface, number %u",
				 record->interface);
	interface = &pcapng->interfaces[record->interface];
	record->data = pcapng->block + PACKET_AT;
	record->link = interface->link;
	record->seconds = (s64)(ticks / interface->ticks_per_second + interface->offset);
	record->ns = nanoseconds(ticks % interface->ticks_per_second, interface->ticks_per_second);
	return 1;
}

int dama_pcapng_next(struct dama_capture *capture, struct dama_capture_record *record,
		     struct dama_error *error)
{
	const struct dama_pcapng *pcapng = capture->pcapng;

	for (;;) {
		int result = read_block(capture, error);

		if (result <= 0)
			return result;
		switch (field(pcapng, 0, 4)) {
		case SECTION_BLOCK:
			if (field(pcapng, BODY_AT + 4, 2) != 1)
				return dama_fail(error, "only version 1 of pcapng can be read");
			capture->interface_count = 0;
			break;
		case INTERFACE_BLOCK:
			if (add_interface(capture, error))
				return -1;
			break;
		case PACKET_BLOCK:
			return take_packet(capture, 4, record, error);
		case OLD_PACKET_BLOCK:
			return take_packet(capture, 2, record, error);
		case SIMPLE_PACKET_BLOCK:
			return dama_fail(error, "it has no time, as it is in a simple packet block");
		default:
			break;
		}
	}
}

int dama_pcapng_open(struct dama_capture *capture, struct dama_error *error)
{
	capture->pcapng = dama_alloc(1, sizeof(*capture->pcapng), error);
	return capture->pcapng ? 0 : -1;
}

void dama_pcapng_close(struct dama_pcapng *pcapng)
{
	if (pcapng)
		free(pcapng->block);
	free(pcapng);
}
