// SPDX-License-Identifier: GPL-2.0-or-later
/* Reads a packet's size and class from its first bytes, however few. */
#include <linux/if_ether.h>

#include <dama/inspect.h>

#define TAG_BYTES		4
#define MOST_TAGS		8
#define IPV4_BYTES		20
#define IPV6_BYTES		40
#define IPV6_HOP_OPTIONS	0
#define IPV6_ICMP		58
#define ROUTER_ALERT_BYTES	8

/* Ethernet pads a shorter payload to this. */
#define PADDED_BYTES		(ETH_ZLEN - ETH_HLEN)

/* A larger packet could smuggle data past the queue. */
#define NEIGHBOUR_MOST_BYTES	512

static u16 read_be16(const u8 *data)
{
	return data[0] << 8 | data[1];
}

static bool is_neighbour_icmp(u8 type)
{
	/* MLD is 130 to 132 and 143; neighbour discovery is 133 to 137. */
	return (type >= 130 && type <= 137) || type == 143;
}

static bool is_ipv6_neighbour(const u8 *data, u32 captured)
{
	u32 offset = IPV6_BYTES;
	u8 next = data[6];

	if (next == IPV6_HOP_OPTIONS && captured > offset + 1 &&
	    data[offset + 1] == 0) {
		next = data[offset];
		offset += ROUTER_ALERT_BYTES;
	}
	return next == IPV6_ICMP && captured > offset &&
	       is_neighbour_icmp(data[offset]);
}

static u32 without_padding(u32 length, u32 claimed, u32 least)
{
	if (length <= PADDED_BYTES && claimed >= least && claimed < length)
		return claimed;
	return length;
}

struct dama_headers dama_inspect(u16 ethertype, const u8 *data, u32 captured,
				 u32 length)
{
	struct dama_headers headers = { 0 };
	unsigned int tags;

	captured = min(captured, length);
	for (tags = 0; tags < MOST_TAGS && captured >= TAG_BYTES; tags++) {
		if (ethertype != ETH_P_8021Q && ethertype != ETH_P_8021AD)
			break;
		ethertype = read_be16(data + 2);
		data += TAG_BYTES;
		captured -= TAG_BYTES;
		length -= TAG_BYTES;
	}

	headers.bytes = length;
	if (ethertype == ETH_P_IP && captured >= IPV4_BYTES) {
		headers.dscp = data[1] >> 2;
		headers.bytes = without_padding(length, read_be16(data + 2),
						IPV4_BYTES);
	} else if (ethertype == ETH_P_IPV6 && captured >= IPV6_BYTES) {
		headers.dscp = (read_be16(data) >> 6) & 0x3f;
		headers.bytes = without_padding(length,
						IPV6_BYTES + read_be16(data + 4),
						IPV6_BYTES);
		headers.neighbour = length <= NEIGHBOUR_MOST_BYTES &&
				    is_ipv6_neighbour(data, captured);
	} else if (ethertype == ETH_P_ARP) {
		headers.neighbour = length <= NEIGHBOUR_MOST_BYTES;
	}
	return headers;
}

struct dama_headers dama_inspect_ethernet(const u8 *data, u32 captured,
					  u32 length)
{
	if (captured < ETH_HLEN || length < ETH_HLEN)
		return dama_inspect(0, data, 0, length - min_t(u32, length, ETH_HLEN));
	return dama_inspect(read_be16(data + 2L * ETH_ALEN), data + ETH_HLEN,
			    captured - ETH_HLEN, length - ETH_HLEN);
}

struct dama_headers dama_inspect_ip(const u8 *data, u32 captured, u32 length)
{
	u8 version = captured ? data[0] >> 4 : 0;
	u16 ethertype = 0;

	if (version == 4)
		ethertype = ETH_P_IP;
	else if (version == 6)
		ethertype = ETH_P_IPV6;
	return dama_inspect(ethertype, data, captured, length);
}
