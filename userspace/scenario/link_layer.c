// SPDX-License-Identifier: GPL-2.0-or-later
/* Each function reads one kind of header, and calls the function for what follows it. */
#include <linux/if_ether.h>
#include <net/if_arp.h>
#include <netinet/ip.h>
#include <netinet/ip6.h>
#include <pcap/pcap.h>
#include <pcap/nflog.h>
#include <pcap/sll.h>

#include "scenario/link_layer.h"

#define MOST_HEADERS		32
#define PADDED_BYTES		(ETH_ZLEN - ETH_HLEN)
#define LONGEST_TRAILER		64
#define DLT_OPENBSD_RAW		14

static dama_unwrapper ethernet, ppp;

/* The size that an IP header gives, or 0 if offload has left it out. */
static u32 claimed_bytes(struct dama_link_frame *frame)
{
	u32 payload;

	if (dama_link_u8(frame, 0) >> 4 == 4)
		return dama_link_be16(frame, offsetof(struct ip, ip_len));
	payload = dama_link_be16(frame, offsetof(struct ip6_hdr, ip6_plen));
	if (!payload && frame->rest.length > PADDED_BYTES &&
	    dama_link_u8(frame, offsetof(struct ip6_hdr, ip6_nxt)) != IPPROTO_NONE)
		return 0;
	return sizeof(struct ip6_hdr) + payload;
}

static bool begins_as_ip(struct dama_link_frame *frame)
{
	u32 version = dama_link_u8(frame, 0) >> 4;

	return version == 4 || version == 6;
}

enum dama_payload dama_unwrap_ip(struct dama_link_frame *frame)
{
	if (!begins_as_ip(frame))
		return DAMA_PAYLOAD_OTHER;
	frame->ip_bytes = claimed_bytes(frame);
	if (frame->ip_bytes < sizeof(struct ip) ||
	    frame->rest.length > IP_MAXPACKET + sizeof(struct ip6_hdr) + LONGEST_TRAILER)
		frame->ip_bytes = frame->rest.length;
	return frame->ip_bytes < sizeof(struct ip) ? DAMA_PAYLOAD_OTHER : DAMA_PAYLOAD_IP;
}

static enum dama_payload raw_ip(struct dama_link_frame *frame)
{
	frame->other_bytes = frame->rest.length;
	return dama_unwrap_ip(frame);
}

static bool is_vlan(u32 type)
{
	return type == ETH_P_8021Q || type == ETH_P_8021AD;
}

static bool is_ethernet_at(struct dama_link_frame *frame, u32 at)
{
	u32 type = dama_link_be16(frame, at + 2 * ETH_ALEN);

	return type == ETH_P_IP || type == ETH_P_IPV6 || type == ETH_P_ARP || is_vlan(type);
}

/* Labels do not say what follows them: IP, or Ethernet with or without a control word. */
static enum dama_payload mpls(struct dama_link_frame *frame)
{
	bool bottom = false;

	while (!bottom && !frame->overrun) {
		bottom = dama_link_u8(frame, 2) & 1;
		dama_link_skip(frame, 4);
	}
	if (begins_as_ip(frame) && frame->rest.length - claimed_bytes(frame) <= LONGEST_TRAILER)
		return dama_unwrap_ip(frame);
	if (!(dama_link_u8(frame, 0) >> 4) && is_ethernet_at(frame, 4))
		return ethernet(dama_link_skip(frame, 4));
	return is_ethernet_at(frame, 0) ? ethernet(frame) : dama_unwrap_ip(frame);
}

static enum dama_payload ethertype(struct dama_link_frame *frame, u32 type);

/* For a header of @bytes that ends with an EtherType. */
static enum dama_payload typed(struct dama_link_frame *frame, u32 bytes)
{
	u32 type = dama_link_be16(frame, bytes - 2);

	return ethertype(dama_link_skip(frame, bytes), type);
}

static enum dama_payload macsec(struct dama_link_frame *frame)
{
	enum { HAS_CHANNEL = 0x20, ENCRYPTED = 0x08 };
	u32 flags = dama_link_u8(frame, 0);

	if (flags & ENCRYPTED)
		return DAMA_PAYLOAD_OPAQUE;
	return typed(frame, flags & HAS_CHANNEL ? 16 : 8);
}

static enum dama_payload pppoe(struct dama_link_frame *frame)
{
	bool in_session = !dama_link_u8(frame, 1);

	return in_session ? ppp(dama_link_skip(frame, 6)) : DAMA_PAYLOAD_OTHER;
}

static enum dama_payload service_header(struct dama_link_frame *frame)
{
	static const u16 types[] = { 0xffff, ETH_P_IP, ETH_P_IPV6, ETH_P_TEB, ETH_P_NSH,
				     ETH_P_MPLS_UC };
	u32 next = dama_link_u8(frame, 3), words = dama_link_u8(frame, 1) & 0x3f;

	return ethertype(dama_link_skip(frame, 4 * words), types[next < ARRAY_SIZE(types) ? next : 0]);
}

static enum dama_payload ethertype(struct dama_link_frame *frame, u32 type)
{
	if (++frame->depth > MOST_HEADERS)
		return DAMA_PAYLOAD_OTHER;
	switch (type) {
	case ETH_P_IP:
	case ETH_P_IPV6:
		return dama_unwrap_ip(frame);
	case ETH_P_ARP:
		return DAMA_PAYLOAD_ARP;
	case ETH_P_8021Q:
	case ETH_P_8021AD:
		/* The qdisc does not charge for these tags. */
		if (frame->other_bytes == frame->rest.length)
			frame->other_bytes -= min(frame->other_bytes, 4U);
		return typed(frame, 4);
	case ETH_P_QINQ1:
	case ETH_P_QINQ2:
	case ETH_P_QINQ3:
		return typed(frame, 4);
	case ETH_P_HSR:
	case 0x8926:	/* VN-Tag */
	case 0xf1c1:	/* 802.1CB redundancy tag */
		return typed(frame, 6);
	case 0x893f:	/* 802.1BR E-Tag */
	case 0x8909:	/* Cisco metadata */
		return typed(frame, 8);
	case 0xd28b:	/* Arista's timestamp, of 48 or 64 bits */
		return typed(frame, dama_link_u8(frame, 3) & 0x20 ? 12 : 14);
	case ETH_P_MACSEC:
		return macsec(frame);
	case ETH_P_MPLS_UC:
	case ETH_P_MPLS_MC:
		return mpls(frame);
	case ETH_P_PPP_SES:
		return pppoe(frame);
	case ETH_P_NSH:
		return service_header(frame);
	case ETH_P_TEB:
		return ethernet(frame);
	case ETH_P_8021AH:
		return ethernet(dama_link_skip(frame, 4));
	case 0x22f3:	/* TRILL, with its options */
		return ethernet(dama_link_skip(frame, 6 + (dama_link_be16(frame, 0) >> 4 & 0x7c)));
	case 0x8870:	/* LLC in a jumbo frame */
		return dama_unwrap_llc(frame);
	default:
		return type <= ETH_DATA_LEN ? dama_unwrap_llc(frame) : DAMA_PAYLOAD_OTHER;
	}
}

static enum dama_payload ethernet(struct dama_link_frame *frame)
{
	enum { ISL_BYTES = 26 };

	/* Cisco's ISL is known by its destination, 01:00:0c:00:00. */
	if (dama_link_be16(frame, 0) == 0x0100 && dama_link_be16(frame, 2) == 0x0c00 &&
	    !dama_link_u8(frame, 4) && dama_link_be16(frame, 2 * ETH_ALEN) < ETH_P_802_3_MIN)
		dama_link_skip(frame, ISL_BYTES);
	return typed(frame, ETH_HLEN);
}

static enum dama_payload plain_ethernet(struct dama_link_frame *frame)
{
	frame->other_bytes = frame->rest.length - min(frame->rest.length, (u32)ETH_HLEN);
	return ethernet(frame);
}

/* A bridged Ethernet frame comes after @padding. */
static enum dama_payload snap(struct dama_link_frame *frame, u32 padding)
{
	enum { BRIDGE_TUNNEL = 0xf8, BRIDGED = 0x80c2, WITH_FCS = 1, WITHOUT_FCS = 7 };
	u32 owner = dama_link_u8(frame, 0) << 16 | dama_link_be16(frame, 1);
	u32 type = dama_link_be16(frame, 3);

	if (owner == BRIDGED && (type == WITH_FCS || type == WITHOUT_FCS))
		return ethernet(dama_link_skip(frame, 5 + padding));
	return !owner || owner == BRIDGE_TUNNEL ? typed(frame, 5) : DAMA_PAYLOAD_OTHER;
}

enum dama_payload dama_unwrap_llc(struct dama_link_frame *frame)
{
	u32 access_points = dama_link_be16(frame, 0);

	if (access_points == 0xaaaa)
		return snap(dama_link_skip(frame, 3), 2);
	if (access_points == 0x0606)
		return dama_unwrap_ip(dama_link_skip(frame, 3));
	return DAMA_PAYLOAD_OTHER;
}

static enum dama_payload cisco_hdlc(struct dama_link_frame *frame)
{
	return dama_link_u8(frame, 0) == 0xff ? ppp(frame) : typed(frame, 4);
}

/* Both ends may agree to leave out the address, the control byte and half of the protocol. */
static enum dama_payload ppp(struct dama_link_frame *frame)
{
	enum { FIRST_FRAGMENT = 0x80 };
	u32 protocol;

	if (++frame->depth > MOST_HEADERS)
		return DAMA_PAYLOAD_OTHER;
	if (dama_link_u8(frame, 0) == 0xff)
		dama_link_skip(frame, 2);
	protocol = dama_link_u8(frame, 0) & 1 ? dama_link_u8(frame, 0) : dama_link_be16(frame, 0);
	dama_link_skip(frame, dama_link_u8(frame, 0) & 1 ? 1 : 2);
	switch (protocol) {
	case 0x21:	/* IPv4 */
	case 0x2f:	/* TCP that Van Jacobson's method has left uncompressed */
	case 0x57:	/* IPv6 */
		return dama_unwrap_ip(frame);
	case 0x31:	/* bridging */
		return ethernet(dama_link_skip(frame, 2));
	case 0x3d:	/* multilink, whose first fragment has the IP header */
		if (!(dama_link_u8(frame, 0) & FIRST_FRAGMENT))
			return DAMA_PAYLOAD_OTHER;
		return ppp(dama_link_skip(frame, 4));
	case 0x281:
	case 0x283:
		return mpls(frame);
	case 0x03:	/* compressed headers, of several kinds */
	case 0x05:
	case 0x2d:
	case 0x61 ... 0x69:
	case 0x53:	/* encrypted */
	case 0xfb:	/* compressed */
	case 0xfd:
		return DAMA_PAYLOAD_OPAQUE;
	default:
		return DAMA_PAYLOAD_OTHER;
	}
}

static enum dama_payload serial(struct dama_link_frame *frame)
{
	bool cisco = (dama_link_u8(frame, 0) & 0x7f) == 0x0f;

	return cisco ? cisco_hdlc(frame) : ppp(frame);
}

/* RFC 2427 has a control byte and a protocol after the address. Cisco has an EtherType. */
static enum dama_payload frame_relay(struct dama_link_frame *frame)
{
	u32 at = 1, protocol;

	while (at < 3 && !(dama_link_u8(frame, at) & 1))
		at++;
	if (dama_link_u8(frame, ++at) != 0x03)
		return typed(frame, at + 2);
	at += dama_link_u8(frame, at + 1) ? 1 : 2;
	protocol = dama_link_u8(frame, at);
	dama_link_skip(frame, at + 1);
	if (protocol == 0xcc || protocol == 0x8e)
		return dama_unwrap_ip(frame);
	if (protocol == 0xcf)
		return ppp(frame);
	return protocol == 0x80 ? snap(frame, 0) : DAMA_PAYLOAD_OTHER;
}

static enum dama_payload cooked(struct dama_link_frame *frame, u32 device_type, u32 protocol)
{
	frame->has_place = true;
	if (device_type == ARPHRD_IEEE80211_RADIOTAP)
		return dama_unwrap_radiotap(frame);
	frame->other_bytes = frame->rest.length;
	if (protocol == ETH_P_802_2 || protocol > ETH_DATA_LEN)
		return ethertype(frame, protocol);
	/* Tunnel devices may give no protocol. */
	return device_type == ARPHRD_NONE ? dama_unwrap_ip(frame) : DAMA_PAYLOAD_OTHER;
}

static enum dama_payload cooked_v1(struct dama_link_frame *frame)
{
	u32 device_type = dama_link_be16(frame, offsetof(struct sll_header, sll_hatype));
	u32 protocol = dama_link_be16(frame, offsetof(struct sll_header, sll_protocol));

	frame->place = dama_link_be16(frame, offsetof(struct sll_header, sll_pkttype));
	frame->shared_place = true;
	return cooked(dama_link_skip(frame, SLL_HDR_LEN), device_type, protocol);
}

static enum dama_payload cooked_v2(struct dama_link_frame *frame)
{
	u32 device_type = dama_link_be16(frame, offsetof(struct sll2_header, sll2_hatype));
	u32 protocol = dama_link_be16(frame, offsetof(struct sll2_header, sll2_protocol));
	u32 index_at = offsetof(struct sll2_header, sll2_if_index);

	frame->place = (u64)dama_link_be16(frame, index_at) << 24 |
		       dama_link_be16(frame, index_at + 2) << 8 |
		       dama_link_u8(frame, offsetof(struct sll2_header, sll2_pkttype));
	return cooked(dama_link_skip(frame, SLL2_HDR_LEN), device_type, protocol);
}

/* Attributes are in their writer's byte order, which the first one's small type shows. */
static enum dama_payload nflog(struct dama_link_frame *frame)
{
	u32 (*number)(struct dama_link_frame *, u32) = dama_link_u8(frame, 2) ? dama_link_le16 :
										dama_link_be16;

	while (frame->rest.length && number(frame, 0) >= sizeof(nflog_tlv_t)) {
		u32 length = number(frame, 0);

		if (number(frame, 2) == NFULA_PAYLOAD)
			return dama_unwrap_ip(dama_link_skip(dama_link_trim(frame, length),
							     sizeof(nflog_tlv_t)));
		dama_link_skip(frame, dama_align4(length));
	}
	return DAMA_PAYLOAD_OTHER;
}

static enum dama_payload pflog(struct dama_link_frame *frame)
{
	return dama_unwrap_ip(dama_link_skip(frame, dama_align4(dama_link_u8(frame, 0))));
}

static enum dama_payload juniper_ethernet(struct dama_link_frame *frame)
{
	enum { NO_LINK_HEADER = 0x02, HAS_EXTENSIONS = 0x80 };
	u32 flags = dama_link_u8(frame, 3);

	dama_link_skip(frame, flags & HAS_EXTENSIONS ? 6 + dama_link_be16(frame, 4) : 4);
	return flags & NO_LINK_HEADER ? dama_unwrap_ip(dama_link_skip(frame, 4)) : ethernet(frame);
}

/* For a header that gives its own length, and the link type of what follows. */
static enum dama_payload nested(struct dama_link_frame *frame, u32 length_at, u32 type_at)
{
	u32 length = dama_link_le16(frame, length_at), type = dama_link_le16(frame, type_at);

	if (++frame->depth > MOST_HEADERS)
		return DAMA_PAYLOAD_OTHER;
	return dama_link_unwrap(dama_link_skip(frame, length), (int)type);
}

static enum dama_payload ppi(struct dama_link_frame *frame)
{
	return nested(frame, 2, 4);
}

static enum dama_payload pktap(struct dama_link_frame *frame)
{
	return nested(frame, 0, 8);
}

static const struct link_type {
	int number;
	u32 skipped;		/* bytes before what @unwrap reads */
	dama_unwrapper *unwrap;
} link_types[] = {
	{ DLT_EN10MB, 0, plain_ethernet },
	{ DLT_NETANALYZER, 4, plain_ethernet },
	{ DLT_LINUX_SLL, 0, cooked_v1 },
	{ DLT_LINUX_SLL2, 0, cooked_v2 },
	{ DLT_RAW, 0, raw_ip },
	{ DLT_OPENBSD_RAW, 0, raw_ip },
	{ DLT_IPV4, 0, raw_ip },
	{ DLT_IPV6, 0, raw_ip },
	{ DLT_NULL, 4, raw_ip },
	{ DLT_LOOP, 4, raw_ip },

	{ DLT_PPP, 0, serial },
	{ DLT_PPP_SERIAL, 0, serial },
	{ DLT_PPP_WITH_DIR, 1, serial },
	{ DLT_PPP_ETHER, 0, pppoe },
	{ DLT_C_HDLC, 0, cisco_hdlc },
	{ DLT_HDLC, 0, cisco_hdlc },
	{ DLT_FRELAY, 0, frame_relay },
	{ DLT_ATM_RFC1483, 0, dama_unwrap_llc },
	{ DLT_SUNATM, 4, dama_unwrap_llc },
	{ DLT_FDDI, 13, dama_unwrap_llc },

	{ DLT_IEEE802_11, 0, dama_unwrap_wifi },
	{ DLT_IEEE802_11_RADIO, 0, dama_unwrap_radiotap },
	{ DLT_IEEE802_11_RADIO_AVS, 0, dama_unwrap_prism },
	{ DLT_PRISM_HEADER, 0, dama_unwrap_prism },
	{ DLT_AX25, 0, dama_unwrap_ax25 },
	{ DLT_AX25_KISS, 0, dama_unwrap_kiss },

	{ DLT_NFLOG, sizeof(nflog_hdr_t), nflog },
	{ DLT_PFLOG, 0, pflog },
	{ DLT_ENC, 12, dama_unwrap_ip },
	{ DLT_IPNET, 24, dama_unwrap_ip },
	{ DLT_JUNIPER_ETHER, 0, juniper_ethernet },
	{ DLT_PPI, 0, ppi },
	{ DLT_PKTAP, 0, pktap },
};

static const struct link_type *find_link_type(int number)
{
	size_t i;

	for (i = 0; i < ARRAY_SIZE(link_types); i++)
		if (link_types[i].number == number)
			return &link_types[i];
	return NULL;
}

bool dama_link_type_is_known(int link_type)
{
	return find_link_type(link_type);
}

enum dama_payload dama_link_unwrap(struct dama_link_frame *frame, int link_type)
{
	const struct link_type *type = find_link_type(link_type);

	return type ? type->unwrap(dama_link_skip(frame, type->skipped)) : DAMA_PAYLOAD_OTHER;
}
