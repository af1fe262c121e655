// SPDX-License-Identifier: GPL-2.0-or-later
/* A trace from a pcap or pcapng capture, sized and classified by the qdisc's own code. */
#include <linux/if_ether.h>
#include <pcap/pcap.h>
#include <pcap/sll.h>

#include <dama/inspect.h>

#include "sim/trace.h"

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
	return dama_trace_add(reading->trace, &packet, error);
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

int dama_trace_read_capture(struct dama_trace *trace, FILE *file, const char *filter,
			    struct dama_error *error)
{
	struct reading reading = { .trace = trace };
	char cause[PCAP_ERRBUF_SIZE];
	int result;

	reading.capture = pcap_fopen_offline_with_tstamp_precision(file, PCAP_TSTAMP_PRECISION_NANO,
								   cause);
	if (!reading.capture) {
		fclose(file);
		return dama_fail(error, "%s: %s", trace->name, cause);
	}
	trace->timed = true;
	result = prepare(&reading, filter, error) ?: read_packets(&reading, error);
	if (reading.disordered)
		dama_error_set(&trace->warning,
			       "%s: %llu packets are out of order by under 1 ms; each is taken to arrive with the one before",
			       trace->name, reading.disordered);
	pcap_freecode(&reading.filter);
	pcap_close(reading.capture);
	return result;
}
