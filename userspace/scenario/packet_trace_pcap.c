// SPDX-License-Identifier: GPL-2.0-or-later
/* A trace from a pcap or pcapng capture, sized and classified by the qdisc's own code. */
#include <linux/if_ether.h>
#include <pcap/pcap.h>
#include <pcap/sll.h>

#include <dama/inspect.h>

#include "scenario/offload.h"
#include "scenario/packet_trace.h"

/* Captures from several queues or interfaces step back by microseconds. */
#define MOST_DISORDER_NS	NSEC_PER_MSEC
#define LATEST_SECOND		9000000000LL
#define NO_ETHERTYPE		(-1)

struct link_type {
	int number;
	u32 header_bytes;
	int ethertype_at;
};

static const struct link_type link_types[] = {
	{ DLT_EN10MB, ETH_HLEN, 2 * ETH_ALEN },
	{ DLT_LINUX_SLL, SLL_HDR_LEN, offsetof(struct sll_header, sll_protocol) },
	{ DLT_LINUX_SLL2, SLL2_HDR_LEN, offsetof(struct sll2_header, sll2_protocol) },
	{ DLT_RAW, 0, NO_ETHERTYPE },
	{ DLT_IPV4, 0, NO_ETHERTYPE },
	{ DLT_IPV6, 0, NO_ETHERTYPE },
	{ DLT_NULL, sizeof(u32), NO_ETHERTYPE },
	{ DLT_LOOP, sizeof(u32), NO_ETHERTYPE },
};

struct reading {
	struct dama_trace *trace;
	pcap_t *capture;
	const struct link_type *link;
	struct bpf_program filter;
	u64 number;		/* of the packet, as Wireshark counts them */
	u64 origin;
	u64 disordered;
	u32 mtu;		/* or 0 */
	u64 oversized;		/* packets that were taken whole, and perhaps should not be */
	u32 largest;		/* of them */
};

static struct dama_headers inspect_as(const struct link_type *link, const u8 *data, u32 captured,
				      u32 length)
{
	const u8 *payload = data + link->header_bytes;

	captured -= link->header_bytes;
	length -= link->header_bytes;
	if (link->ethertype_at == NO_ETHERTYPE)
		return dama_inspect_ip(payload, captured, length);
	return dama_inspect(data[link->ethertype_at] << 8 | data[link->ethertype_at + 1], payload,
			    captured, length);
}

/* Whether bytes that the capture left out could change the packet's class. */
static bool is_cut_short(const struct link_type *link, const struct pcap_pkthdr *header,
			 const u8 *data)
{
	u8 whole[SLL2_HDR_LEN + DAMA_INSPECT_BYTES];
	u32 needed = min(header->len, (u32)sizeof(whole));

	if (header->caplen >= needed)
		return false;
	if (header->caplen <= link->header_bytes)
		return true;
	memset(whole, 0xff, sizeof(whole));
	memcpy(whole, data, header->caplen);
	return inspect_as(link, whole, needed, header->len).dscp !=
	       inspect_as(link, data, header->caplen, header->len).dscp;
}

static int read_time(struct reading *reading, const struct pcap_pkthdr *header, u64 *when,
		     struct dama_error *error)
{
	u64 ns = (u64)header->ts.tv_sec * NSEC_PER_SEC + header->ts.tv_usec, latest;

	if (header->ts.tv_sec < 0 || header->ts.tv_sec > LATEST_SECOND ||
	    header->ts.tv_usec < 0 || header->ts.tv_usec >= NSEC_PER_SEC)
		return dama_fail(error, "its time is not valid");
	if (!reading->trace->count)
		reading->origin = ns;
	latest = reading->origin + reading->trace->last;
	if (ns + MOST_DISORDER_NS < latest)
		return dama_fail(error,
				 "out of order: %.6f s earlier than the packet before; sort the capture with reordercap",
				 (double)(latest - ns) / NSEC_PER_SEC);
	reading->disordered += ns < latest;
	*when = max(ns, latest) - reading->origin;
	return 0;
}

static int add_whole(struct reading *reading, const struct dama_trace_packet *packet,
		     bool oversized, struct dama_error *error)
{
	if (oversized) {
		reading->oversized++;
		reading->largest = max(reading->largest, packet->bytes);
	}
	return dama_trace_add(reading->trace, packet, error);
}

static int add_segments(struct reading *reading, struct dama_trace_packet packet,
			struct dama_offload offload, struct dama_error *error)
{
	if (packet.bytes > DAMA_LARGEST_OFFLOAD)
		return dama_fail(error, "its %u bytes are more than offload ever makes", packet.bytes);
	if (!offload.header_bytes)
		return dama_fail(error,
				 "truncated before its TCP header's length, so it cannot be segmented; capture at least 128 bytes of each packet");
	if (offload.header_bytes >= reading->mtu)
		return dama_fail(error, "its headers, of %u bytes, fill the MTU", offload.header_bytes);
	while (offload.payload_bytes) {
		u32 share = min(offload.payload_bytes, reading->mtu - offload.header_bytes);

		packet.bytes = offload.header_bytes + share;
		offload.payload_bytes -= share;
		if (dama_trace_add(reading->trace, &packet, error))
			return -1;
	}
	return 0;
}

static int add_packet(struct reading *reading, const struct dama_trace_packet *packet,
		      const struct pcap_pkthdr *header, const u8 *data, struct dama_error *error)
{
	/* A large packet has no padding, so all else comes before it. */
	u32 at = header->len - packet->bytes;
	struct dama_offload offload;

	if (packet->bytes <= (reading->mtu ?: ETH_DATA_LEN))
		return add_whole(reading, packet, false, error);
	if (at >= header->caplen ||
	    !dama_offload_inspect(data + at, header->caplen - at, packet->bytes, &offload))
		return add_whole(reading, packet, reading->mtu, error);
	if (!reading->mtu)
		return add_whole(reading, packet, true, error);
	return add_segments(reading, *packet, offload, error);
}

static int read_packet(struct reading *reading, const struct pcap_pkthdr *header, const u8 *data,
		       struct dama_error *error)
{
	struct dama_trace_packet packet = {};
	struct dama_headers headers;

	if (header->len < reading->link->header_bytes || header->caplen > header->len)
		return dama_fail(error, "its length, %u bytes, is impossible", header->len);
	if (is_cut_short(reading->link, header, data))
		return dama_fail(error,
				 "truncated to %u bytes, within its IP header; capture at least 128 of each packet",
				 header->caplen);
	if (reading->filter.bf_insns && !pcap_offline_filter(&reading->filter, header, data))
		return 0;
	if (read_time(reading, header, &packet.when, error))
		return -1;
	headers = inspect_as(reading->link, data, header->caplen, header->len);
	packet.bytes = headers.bytes;
	packet.dscp = headers.dscp;
	packet.neighbour = headers.neighbour;
	return add_packet(reading, &packet, header, data, error);
}

static int read_packets(struct reading *reading, struct dama_error *error)
{
	struct pcap_pkthdr *header;
	const u8 *data;

	for (reading->number = 1;; reading->number++) {
		int result = pcap_next_ex(reading->capture, &header, &data);

		if (result == PCAP_ERROR_BREAK)
			return 0;
		if (result < 0)
			dama_error_set(error, "%s", pcap_geterr(reading->capture));
		if (result < 0 || read_packet(reading, header, data, error))
			return dama_fail_in(error, "%s: packet %llu", reading->trace->name,
					    reading->number);
	}
}

static int prepare(struct reading *reading, const char *filter, struct dama_error *error)
{
	int number = pcap_datalink(reading->capture);
	size_t i;

	for (i = 0; i < ARRAY_SIZE(link_types); i++)
		if (link_types[i].number == number)
			reading->link = &link_types[i];
	if (!reading->link)
		return dama_fail(error,
				 "%s: its link type is %s; only Ethernet, raw IP, Linux cooked and loopback captures can be read",
				 reading->trace->name,
				 pcap_datalink_val_to_description_or_dlt(number));
	if (filter && pcap_compile(reading->capture, &reading->filter, filter, 1,
				   PCAP_NETMASK_UNKNOWN))
		return dama_fail(error, "filter \"%.100s\": %s", filter,
				 pcap_geterr(reading->capture));
	return 0;
}

static void leave_warnings(const struct reading *reading)
{
	struct dama_trace *trace = reading->trace;

	if (reading->disordered)
		dama_error_set(dama_trace_new_warning(trace),
			       "%s: %llu packets are out of order by under 1 ms; each is taken to arrive with the one before",
			       trace->name, reading->disordered);
	if (reading->oversized && reading->mtu)
		dama_error_set(dama_trace_new_warning(trace),
			       "%s: packets over the MTU that are fragments, or neither TCP nor UDP, are taken whole: %llu, of up to %u bytes",
			       trace->name, reading->oversized, reading->largest);
	else if (reading->oversized)
		dama_error_set(dama_trace_new_warning(trace),
			       "%s: TCP or UDP packets over 1500 bytes are taken whole: %llu, of up to %u bytes. If offload made them, the qdisc would segment them: give the link's MTU, as --mtu 1500 or a scenario's mtu",
			       trace->name, reading->oversized, reading->largest);
}

int dama_trace_read_capture(struct dama_trace *trace, FILE *file,
			    struct dama_capture_options options, struct dama_error *error)
{
	struct reading reading = { .trace = trace, .mtu = options.mtu };
	char cause[PCAP_ERRBUF_SIZE];
	int result;

	reading.capture = pcap_fopen_offline_with_tstamp_precision(file, PCAP_TSTAMP_PRECISION_NANO,
								   cause);
	if (!reading.capture) {
		fclose(file);
		return dama_fail(error, "%s: %s", trace->name, cause);
	}
	trace->timed = true;
	result = prepare(&reading, options.filter, error) ?: read_packets(&reading, error);
	leave_warnings(&reading);
	pcap_freecode(&reading.filter);
	pcap_close(reading.capture);
	return result;
}
