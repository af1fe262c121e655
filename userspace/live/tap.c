// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A packet socket with a ring. libpcap cannot make the ring before the device exists, and an
 * ordinary user may not enlarge a plain socket's buffer.
 */
#include <arpa/inet.h>
#include <linux/filter.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <sys/mman.h>
#include <unistd.h>

#include "live/tap.h"
#include "os/netns.h"

#define SLOT_HEADER	TPACKET_ALIGN(TPACKET2_HDRLEN + 16)
#define BLOCK_BYTES	(128U << 10)	/* holds the largest packet */
#define MOST_SLOTS	8192U
#define MOST_RING_BYTES	(16U << 20)

static int choose_packets(int socket, bool outgoing, u32 most_bytes)
{
	struct sock_filter steps[] = {
		BPF_STMT(BPF_LD | BPF_W | BPF_ABS, SKF_AD_OFF + SKF_AD_PKTTYPE),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, PACKET_OUTGOING, !outgoing, outgoing),
		BPF_STMT(BPF_RET | BPF_K, most_bytes),
		BPF_STMT(BPF_RET | BPF_K, 0),
	};
	struct sock_fprog filter = { ARRAY_SIZE(steps), steps };

	return setsockopt(socket, SOL_SOCKET, SO_ATTACH_FILTER, &filter, sizeof(filter));
}

static u8 *map_ring(const struct dama_tap *tap)
{
	u32 bytes = tap->slot_size * tap->slot_count;
	struct tpacket_req shape = { BLOCK_BYTES, bytes / BLOCK_BYTES, tap->slot_size, tap->slot_count };
	int version = TPACKET_V2;

	if (setsockopt(tap->socket, SOL_PACKET, PACKET_VERSION, &version, sizeof(version)) ||
	    setsockopt(tap->socket, SOL_PACKET, PACKET_RX_RING, &shape, sizeof(shape)))
		return MAP_FAILED;
	return mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_SHARED, tap->socket, 0);
}

int dama_tap_open(struct dama_tap *tap, const struct dama_link *link, enum dama_side side,
		  bool outgoing, u32 most_bytes, struct dama_error *error)
{
	u8 *ring;

	for (tap->slot_size = TPACKET_ALIGNMENT; tap->slot_size < SLOT_HEADER + most_bytes;)
		tap->slot_size *= 2;
	tap->slot_count = min(MOST_SLOTS, MOST_RING_BYTES / tap->slot_size);
	tap->socket = dama_netns_socket(link->ends[side].netns, AF_PACKET, SOCK_DGRAM, error);
	if (tap->socket < 0)
		return dama_fail_in(error, "cannot capture packets");
	ring = choose_packets(tap->socket, outgoing, most_bytes) ? MAP_FAILED : map_ring(tap);
	if (ring == MAP_FAILED) {
		dama_error_set(error, "cannot capture packets: %m");
		close(tap->socket);
		return -1;
	}
	tap->ring = ring;
	return 0;
}

int dama_tap_start(struct dama_tap *tap, struct dama_link *link, enum dama_side side, bool outgoing,
		   struct dama_error *error)
{
	struct sockaddr_ll address = {
		.sll_family = AF_PACKET,
		.sll_protocol = htons(ETH_P_ALL),
		.sll_ifindex = link->ends[side].place.ifindex,
	};

	/* A packet socket sees what leaves a device only after its qdisc. */
	if (outgoing && link->backend == &dama_kernel_backend)
		address.sll_ifindex = dama_mirror_add(link, side, error);
	if (address.sll_ifindex < 0)
		return -1;
	return bind(tap->socket, (struct sockaddr *)&address, sizeof(address)) ?
	       dama_fail(error, "cannot capture packets: %m") : 0;
}

static struct tpacket2_hdr *next_slot(const struct dama_tap *tap)
{
	return (struct tpacket2_hdr *)(tap->ring + (size_t)tap->next * tap->slot_size);
}

bool dama_tap_peek(const struct dama_tap *tap, struct dama_tapped *packet)
{
	const struct tpacket2_hdr *slot = next_slot(tap);
	const struct sockaddr_ll *address = (const void *)((const u8 *)slot + TPACKET_ALIGN(sizeof(*slot)));

	if (!(__atomic_load_n(&slot->tp_status, __ATOMIC_ACQUIRE) & TP_STATUS_USER))
		return false;
	*packet = (struct dama_tapped) {
		.time = (u64)slot->tp_sec * NSEC_PER_SEC + slot->tp_nsec,
		.data = (const u8 *)slot + slot->tp_net,
		.captured = slot->tp_snaplen,
		.length = slot->tp_len,
		.ethertype = ntohs(address->sll_protocol),
	};
	return true;
}

void dama_tap_pop(struct dama_tap *tap)
{
	__atomic_store_n(&next_slot(tap)->tp_status, TP_STATUS_KERNEL, __ATOMIC_RELEASE);
	tap->next = (tap->next + 1) % tap->slot_count;
}

u32 dama_tap_missed(const struct dama_tap *tap)
{
	struct tpacket_stats counts = {};
	socklen_t size = sizeof(counts);

	getsockopt(tap->socket, SOL_PACKET, PACKET_STATISTICS, &counts, &size);
	return counts.tp_drops;
}

void dama_tap_close(struct dama_tap *tap)
{
	if (!tap->ring)
		return;
	munmap(tap->ring, (size_t)tap->slot_size * tap->slot_count);
	close(tap->socket);
	tap->ring = NULL;
}
