// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A sender may well repeat the very same bytes. So sightings are counted at each
 * place, and the place that saw most tells how many packets there were.
 */
#include <netinet/ip.h>
#include <netinet/ip6.h>

#include "scenario/capture_copies.h"
#include "util/memory.h"

#define SETS		8192
#define WAYS		8
#define MOST_PLACES	6
#define INSPECTED	96
#define PAYLOAD_BYTES	16

/* A packet may wait this long in a router's queue. */
#define LONGEST_WAIT_NS	(120 * NSEC_PER_SEC)

/* A packet passes from a port to its bridge within this. */
#define STACKED_NS	(NSEC_PER_MSEC / 10)

/* Hashes of what forwarding leaves alone, and of the two ends, which NAT may change. */
struct identity {
	u64 content;
	u32 source, destination;
	u8 hops;
	bool numbered;		/* by an IPv4 identification */
};

struct packet {
	struct identity identity;
	s64 ns;			/* of the latest sighting */
	u32 count;		/* 0 in an unused entry */
	struct {
		u32 place, count;
	} sightings[MOST_PLACES];
};

struct dama_copies {
	struct packet sets[SETS][WAYS];
};

struct dama_copies *dama_copies_new(struct dama_error *error)
{
	return dama_alloc(1, sizeof(struct dama_copies), error);
}

/* FNV-1a */
static u64 hash(u64 sum, const void *data, size_t size)
{
	const u8 *byte = data;

	while (size--)
		sum = (sum ^ *byte++) * 0x100000001b3ULL;
	return sum;
}

/* Leaves out checksums, TCP's options and ICMP's identifier, which routers rewrite. */
static void identify_transport(struct identity *identity, u8 protocol, const u8 *header)
{
	if (protocol == IPPROTO_TCP || protocol == IPPROTO_UDP) {
		identity->source = hash(identity->source, header, 2);
		identity->destination = hash(identity->destination, header + 2, 2);
	}
	if (protocol == IPPROTO_TCP)
		identity->content = hash(identity->content, header + 4, 10);
	else if (protocol == IPPROTO_UDP)
		identity->content = hash(identity->content, header + 8, PAYLOAD_BYTES);
	else if (protocol == IPPROTO_ICMP || protocol == IPPROTO_ICMPV6)
		identity->content = hash(hash(identity->content, header, 2), header + 6, 2);
	else
		identity->content = hash(identity->content, header, PAYLOAD_BYTES);
}

static struct identity identify(const struct dama_link_frame *frame)
{
	union {
		struct ip v4;
		struct ip6_hdr v6;
		u8 bytes[INSPECTED];
	} ip = { .bytes = { 0 } };
	struct identity identity = { .content = hash(1, &frame->ip_bytes, sizeof(u32)) };
	u32 captured = min(frame->rest.captured, frame->ip_bytes);

	memcpy(&ip, frame->rest.data, min(captured, (u32)INSPECTED));
	if (ip.v4.ip_v == 4) {
		identity.content = hash(identity.content, &ip.v4.ip_id, 4);
		identity.source = ip.v4.ip_src.s_addr;
		identity.destination = ip.v4.ip_dst.s_addr;
		identity.hops = ip.v4.ip_ttl;
		identity.numbered = ip.v4.ip_id;
		identify_transport(&identity, ip.v4.ip_p, ip.bytes + ip.v4.ip_hl * 4);
	} else {
		identity.source = hash(1, &ip.v6.ip6_src, sizeof(ip.v6.ip6_src));
		identity.destination = hash(1, &ip.v6.ip6_dst, sizeof(ip.v6.ip6_dst));
		identity.hops = ip.v6.ip6_hlim;
		identify_transport(&identity, ip.v6.ip6_nxt, ip.bytes + sizeof(ip.v6));
	}
	return identity;
}

static u64 distance(s64 one, s64 other)
{
	return one > other ? (u64)one - other : (u64)other - one;
}

/* NAT changes one of the two ends, and lowers the hop limit as any router does. */
static bool is_same(const struct identity *first, const struct identity *later)
{
	int ends = (first->source == later->source) + (first->destination == later->destination);

	return first->content == later->content &&
	       (ends == 2 || (ends == 1 && later->hops + 1 == first->hops));
}

/* Returns the packet's entry, or a new one in place of the oldest. */
static struct packet *find(struct dama_copies *copies, const struct identity *identity, s64 ns)
{
	struct packet *set = copies->sets[(identity->content >> 24) % SETS], *oldest = set;
	int way;

	for (way = 0; way < WAYS; way++) {
		struct packet *packet = &set[way];

		if (packet->count && distance(packet->ns, ns) <= LONGEST_WAIT_NS &&
		    is_same(&packet->identity, identity))
			return packet;
		if (oldest->count && (!packet->count || packet->ns < oldest->ns))
			oldest = packet;
	}
	*oldest = (struct packet) { .identity = *identity, .ns = ns };
	return oldest;
}

bool dama_is_copy(struct dama_copies *copies, const struct dama_link_frame *frame, u32 interface,
		  s64 ns)
{
	u32 place = hash(hash(1, &interface, sizeof(interface)), &frame->place, sizeof(u64));
	struct identity identity = identify(frame);
	struct packet *packet = find(copies, &identity, ns);
	bool stacked = frame->shared_place && identity.numbered &&
		       distance(packet->ns, ns) <= STACKED_NS;
	int i = 0;

	while (i < MOST_PLACES && packet->sightings[i].count && packet->sightings[i].place != place)
		i++;
	packet->ns = ns;
	if (i == MOST_PLACES || (packet->sightings[i].count && (frame->retry || stacked)))
		return true;
	packet->sightings[i].place = place;
	if (++packet->sightings[i].count <= packet->count)
		return true;
	packet->count++;
	return false;
}
