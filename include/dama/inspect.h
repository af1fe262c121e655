/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What a terminal reads from a packet's headers. */
#ifndef DAMA_INSPECT_H
#define DAMA_INSPECT_H

#include <dama/settings.h>

/* No inspection looks further into a packet than this. */
#define DAMA_INSPECT_BYTES 96

struct dama_headers {
	u32 bytes;	/* network-layer size */
	u8 dscp;	/* 0 unless it is IP */
	bool neighbour;	/* ARP, IPv6 neighbour discovery, or MLD */
};

/*
 * @data holds the first @captured bytes of a packet of @length bytes, from
 * the end of its link-layer header. VLAN tags may follow; @ethertype says so.
 */
struct dama_headers dama_inspect(u16 ethertype, const u8 *data, u32 captured,
				 u32 length);

/* The same, from the start of an Ethernet header. */
struct dama_headers dama_inspect_ethernet(const u8 *data, u32 captured,
					  u32 length);

/* The same, for a bare IPv4 or IPv6 packet. */
struct dama_headers dama_inspect_ip(const u8 *data, u32 captured, u32 length);

static inline unsigned int dama_dscp_band(const struct dama_settings *settings,
					  u8 dscp)
{
	return settings->dscp[dscp] - 1;
}

#endif /* DAMA_INSPECT_H */
