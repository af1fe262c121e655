// SPDX-License-Identifier: GPL-2.0-or-later
/* The lengths in an IP header are not used: offload leaves them 0 in some packets. */
#include <netinet/ip.h>
#include <netinet/ip6.h>
#include <netinet/tcp.h>
#include <netinet/udp.h>

#include "scenario/offload.h"

#define TCP_LENGTH_AT	12
#define JUMBO_BYTES	8

struct transport {
	u8 protocol;
	u32 at;
	u32 dropped;	/* bytes before it that segments do not carry */
};

static struct transport after_ipv4(const u8 *ip)
{
	struct ip header;

	memcpy(&header, ip, sizeof(header));
	if (ntohs(header.ip_off) & (IP_MF | IP_OFFMASK))
		return (struct transport) { .protocol = IPPROTO_FRAGMENT };
	return (struct transport) { .protocol = header.ip_p, .at = header.ip_hl * 4 };
}

static bool is_extension(u8 protocol)
{
	return protocol == IPPROTO_HOPOPTS || protocol == IPPROTO_ROUTING ||
	       protocol == IPPROTO_DSTOPTS;
}

static struct transport after_ipv6(const u8 *ip, u32 captured)
{
	struct transport next = {
		.protocol = ip[offsetof(struct ip6_hdr, ip6_nxt)], .at = sizeof(struct ip6_hdr)
	};

	while (is_extension(next.protocol) && next.at + 2 < captured) {
		const u8 *extension = ip + next.at;

		/* BIG TCP gives its length in this option. */
		if (next.protocol == IPPROTO_HOPOPTS && !extension[1] && extension[2] == IP6OPT_JUMBO)
			next.dropped = JUMBO_BYTES;
		next.protocol = extension[0];
		next.at += (extension[1] + 1) * 8;
	}
	return next;
}

bool dama_offload_inspect(const u8 *ip, u32 captured, u32 bytes, struct dama_offload *offload)
{
	struct transport transport;
	u32 headers;

	if (captured >= sizeof(struct ip) && *ip >> 4 == 4)
		transport = after_ipv4(ip);
	else if (captured >= sizeof(struct ip6_hdr) && *ip >> 4 == 6)
		transport = after_ipv6(ip, captured);
	else
		return false;

	*offload = (struct dama_offload){};
	if (transport.protocol == IPPROTO_UDP)
		headers = transport.at + sizeof(struct udphdr);
	else if (transport.protocol == IPPROTO_TCP && transport.at + TCP_LENGTH_AT < captured)
		headers = transport.at + max((ip[transport.at + TCP_LENGTH_AT] >> 4) * 4U,
					     (u32)sizeof(struct tcphdr));
	else
		return transport.protocol == IPPROTO_TCP || is_extension(transport.protocol);
	*offload = (struct dama_offload) { headers - transport.dropped, bytes - headers };
	return headers < bytes;
}
