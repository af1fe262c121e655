// SPDX-License-Identifier: GPL-2.0-or-later
/* A trace from the IP packets in a capture, classified by the qdisc's own code. */
#include <linux/if_ether.h>
#include <stdlib.h>

#include <dama/inspect.h>

#include "scenario/capture_copies.h"
#include "scenario/capture_file.h"
#include "scenario/direction.h"
#include "scenario/offload.h"
#include "scenario/packet_trace.h"

/* Captures from several queues or interfaces step back by microseconds. */
#define JITTER_NS	((s64)NSEC_PER_MSEC)

/* How far a packet may be from the first, either way: 126 years. */
#define FARTHEST_SECOND	4000000000LL

struct link {
	int type;
	bool known;
	struct bpf_program filter;
	bool filters_ip;	/* libpcap cannot filter this link type, so it sees the IP packet */
};

/* Counts of what the warning tells. */
struct counts {
	u64 readable, unreadable;	/* frames, by their link type */
	u64 ip, not_ip, opaque;
	u64 sliced, copies, unrelated, jittered;
	u64 oversized;			/* taken whole, though perhaps they should not be */
};

struct reading {
	struct dama_trace *trace;
	struct dama_trace_options options;
	struct dama_near_end near;
	struct dama_capture capture;
	struct link links[DAMA_MOST_LINK_TYPES];
	u32 link_count;
	int unreadable_type;
	struct dama_copies *copies;
	struct dama_capture_record record, first;
	u64 number;		/* of the record, as Wireshark counts them */
	struct counts counts;
	u32 largest;		/* of the oversized packets */
	u64 longest_step_back;
};

static int compile_filter(struct link *link, pcap_t *handle, const char *filter,
			  struct dama_error *error)
{
	pcap_t *raw;

	if (!pcap_compile(handle, &link->filter, filter, 1, PCAP_NETMASK_UNKNOWN))
		return 0;
	raw = pcap_open_dead(DLT_RAW, DAMA_LARGEST_OFFLOAD);
	link->filters_ip = raw && !pcap_compile(raw, &link->filter, filter, 1, PCAP_NETMASK_UNKNOWN);
	if (raw)
		pcap_close(raw);
	if (link->filters_ip)
		return 0;
	return dama_fail(error, "filter \"%.100s\": %s", filter, pcap_geterr(handle));
}

/* A pcapng file may bring in a link type at any point. */
static int prepare_links(struct reading *reading, struct dama_error *error)
{
	while (reading->link_count < reading->capture.link_count) {
		pcap_t *handle = reading->capture.links[reading->link_count];
		struct link *link = &reading->links[reading->link_count++];

		link->type = pcap_datalink(handle);
		link->known = dama_link_type_is_known(link->type);
		if (link->known && reading->options.filter &&
		    compile_filter(link, handle, reading->options.filter, error))
			return -1;
	}
	return 0;
}

static bool passes_filter(const struct reading *reading, const struct dama_link_frame *frame)
{
	const struct dama_capture_record *record = &reading->record;
	const struct link *link = &reading->links[record->link];
	struct dama_bytes seen = { record->data, record->captured, record->length };
	struct pcap_pkthdr header = {};

	if (link->filters_ip)
		seen = frame->rest;
	header.caplen = seen.captured;
	header.len = seen.length;
	return !link->filter.bf_insns || pcap_offline_filter(&link->filter, &header, seen.data);
}

/* Gives the time since the first packet, so that the date does not matter. */
static int read_time(struct reading *reading, s64 *ns, struct dama_error *error)
{
	const struct dama_capture_record *record = &reading->record;
	s64 seconds;

	if (!reading->trace->count)
		reading->first = *record;
	if (__builtin_sub_overflow(record->seconds, reading->first.seconds, &seconds) ||
	    seconds > FARTHEST_SECOND || seconds < -FARTHEST_SECOND)
		return dama_fail(error, "its time is over a century from the first packet's");
	*ns = seconds * (s64)NSEC_PER_SEC + record->ns - reading->first.ns;
	return 0;
}

/* A small step back is the capture's jitter, and the file has the true order. */
static s64 smooth_time(struct reading *reading, s64 ns)
{
	s64 previous = (s64)reading->trace->last;

	if (ns >= previous)
		return ns;
	if (previous - ns <= JITTER_NS) {
		reading->counts.jittered++;
		return previous;
	}
	reading->longest_step_back = max(reading->longest_step_back, (u64)(previous - ns));
	return ns;
}

static int add_whole(struct reading *reading, const struct dama_trace_packet *packet,
		     bool oversized, struct dama_error *error)
{
	if (oversized) {
		reading->counts.oversized++;
		reading->largest = max(reading->largest, packet->bytes);
	}
	return dama_trace_add(reading->trace, packet, error);
}

static int add_segments(struct reading *reading, struct dama_trace_packet packet,
			struct dama_offload offload, struct dama_error *error)
{
	u32 mtu = reading->options.mtu;

	if (packet.bytes > DAMA_LARGEST_OFFLOAD)
		return dama_fail(error, "its %u bytes are more than offload ever makes", packet.bytes);
	if (!offload.header_bytes)
		return dama_fail(error,
				 "truncated before its TCP header's length, so it cannot be segmented; capture at least 128 bytes of each packet");
	if (offload.header_bytes >= mtu)
		return dama_fail(error, "its headers, of %u bytes, fill the MTU", offload.header_bytes);
	while (offload.payload_bytes) {
		u32 share = min(offload.payload_bytes, mtu - offload.header_bytes);

		packet.bytes = offload.header_bytes + share;
		offload.payload_bytes -= share;
		if (dama_trace_add(reading->trace, &packet, error))
			return -1;
	}
	return 0;
}

static int add_packet(struct reading *reading, const struct dama_trace_packet *packet,
		      const struct dama_link_frame *frame, struct dama_error *error)
{
	u32 mtu = reading->options.mtu;
	struct dama_offload offload;

	if (packet->bytes <= (mtu ?: ETH_DATA_LEN))
		return add_whole(reading, packet, false, error);
	if (!frame->ip_bytes ||
	    !dama_offload_inspect(frame->rest.data, frame->rest.captured, packet->bytes, &offload))
		return add_whole(reading, packet, mtu, error);
	if (!mtu)
		return add_whole(reading, packet, true, error);
	return add_segments(reading, *packet, offload, error);
}

/* Gives a size of 0 for a frame that is no traffic. */
static struct dama_headers classify(const struct dama_link_frame *frame, enum dama_payload payload)
{
	u8 start[DAMA_INSPECT_BYTES] = { 0 };
	struct dama_headers headers;

	if (payload == DAMA_PAYLOAD_ARP)
		return dama_inspect(ETH_P_ARP, start, 0, frame->rest.length);
	if (payload != DAMA_PAYLOAD_IP)
		return (struct dama_headers) { .bytes = frame->other_bytes };
	/* The qdisc wants a whole IP header, but the DSCP is in the first two bytes. */
	memcpy(start, frame->rest.data, min(frame->rest.captured, (u32)sizeof(start)));
	headers = dama_inspect_ip(start, sizeof(start), frame->ip_bytes);
	headers.bytes = frame->ip_bytes;
	return headers;
}

/* Returns 1 if the frame's IP packet has been counted already, 0 if not, or -1. */
static int check_copy(struct reading *reading, const struct dama_link_frame *frame, s64 ns,
		      struct dama_error *error)
{
	if (!frame->ip_bytes || (!frame->has_place && reading->capture.interface_count == 1))
		return 0;
	if (!reading->copies)
		reading->copies = dama_copies_new(error);
	if (!reading->copies)
		return -1;
	return dama_is_copy(reading->copies, frame, reading->record.interface, ns);
}

static int take_packet(struct reading *reading, const struct dama_link_frame *frame,
		       struct dama_headers headers, struct dama_error *error)
{
	struct dama_trace_packet packet = {
		.bytes = headers.bytes, .dscp = headers.dscp, .neighbour = headers.neighbour
	};
	enum dama_direction direction = DAMA_OUTWARD;
	int copy;
	s64 ns;

	if (reading->options.near && !frame->ip_bytes)
		direction = DAMA_NOT_CROSSING;
	else if (reading->options.near)
		direction = dama_direction_of(&reading->near, frame->rest.data, frame->rest.captured);
	if (direction == DAMA_ADDRESSES_MISSING)
		return dama_fail(error, "truncated before its IP addresses; capture at least 128 bytes of each packet");
	if (direction == DAMA_NOT_CROSSING) {
		reading->counts.unrelated++;
		return 0;
	}
	if (read_time(reading, &ns, error))
		return -1;
	copy = check_copy(reading, frame, ns, error);
	if (copy) {
		reading->counts.copies++;
		return min(copy, 0);
	}
	reading->counts.sliced += frame->ip_bytes > frame->rest.length;
	packet.when = smooth_time(reading, ns);
	packet.back = direction == DAMA_BACK;
	return add_packet(reading, &packet, frame, error);
}

static int take_payload(struct reading *reading, struct dama_link_frame *frame,
			enum dama_payload payload, struct dama_error *error)
{
	const struct dama_capture_record *record = &reading->record;
	struct dama_headers headers;

	if (frame->overrun && record->captured < record->length)
		return dama_fail(error,
				 "truncated to %u bytes, before an IP header's length; capture more of each packet, with tcpdump's -s",
				 record->captured);
	if (frame->overrun)
		payload = DAMA_PAYLOAD_OTHER;
	if (payload != DAMA_PAYLOAD_IP)
		frame->ip_bytes = 0;
	reading->counts.ip += payload == DAMA_PAYLOAD_IP;
	if (!passes_filter(reading, frame))
		return 0;
	headers = classify(frame, payload);
	if (headers.bytes)
		return take_packet(reading, frame, headers, error);
	if (payload == DAMA_PAYLOAD_OPAQUE)
		reading->counts.opaque++;
	else
		reading->counts.not_ip++;
	return 0;
}

static int read_record(struct reading *reading, struct dama_error *error)
{
	struct dama_capture_record *record = &reading->record;
	const struct link *link = &reading->links[record->link];
	struct dama_link_frame frame = {};
	int result;

	if (!link->known) {
		reading->counts.unreadable++;
		reading->unreadable_type = link->type;
		return 0;
	}
	reading->counts.readable++;
	record->length = max(record->length, record->captured);
	frame.rest = (struct dama_bytes) { record->data, record->captured, record->length };
	result = take_payload(reading, &frame, dama_link_unwrap(&frame, link->type), error);
	while (!result && frame.subframes.length && !frame.overrun)
		result = take_payload(reading, &frame, dama_link_next_subframe(&frame), error);
	return result;
}

static int read_records(struct reading *reading, struct dama_error *error)
{
	for (reading->number = 1;; reading->number++) {
		int result = dama_capture_next(&reading->capture, &reading->record, error);

		if (result >= 0 && prepare_links(reading, error))
			return -1;
		if (!result)
			return 0;
		if (result < 0 || read_record(reading, error))
			return dama_fail_in(error, "packet %llu", reading->number);
		/* All the records of a pcap file have one link type. */
		if (reading->counts.unreadable && !reading->capture.pcapng)
			return 0;
	}
}

/* Refuses a capture of which nothing is left to play. */
static int check_outcome(const struct reading *reading, struct dama_error *error)
{
	const struct counts *counts = &reading->counts;

	if (counts->unreadable && !counts->readable)
		return dama_fail(error, "its link type, %s, cannot be read; capture on an interface that carries IP",
				 pcap_datalink_val_to_description_or_dlt(reading->unreadable_type));
	if (counts->opaque && !counts->ip)
		return dama_fail(error, "its packets are encrypted or compressed, which hides their sizes and priorities; capture where they are plain IP");
	if (counts->unrelated && !reading->trace->count)
		return dama_fail(error, "no packet goes between %s and another address",
				 reading->options.near);
	if (reading->capture.cut_off && reading->number == 1)
		return dama_fail(error, "it is truncated before the end of its first packet");
	return 0;
}

static void warn_of_count(struct dama_trace *trace, u64 count, const char *what)
{
	if (count)
		dama_trace_warn(trace, "%s: %llu", what, count);
}

static void leave_warnings(const struct reading *reading)
{
	const struct counts *counts = &reading->counts;
	struct dama_trace *trace = reading->trace;

	if (reading->capture.cut_off)
		dama_trace_warn(trace, "the file is truncated, so packet %llu is left out",
				reading->number);
	if (counts->unreadable)
		dama_trace_warn(trace, "frames of link types that cannot be read, such as %s, are left out: %llu",
				pcap_datalink_val_to_description_or_dlt(reading->unreadable_type),
				counts->unreadable);
	warn_of_count(trace, counts->opaque, "encrypted or compressed frames are left out");
	warn_of_count(trace, counts->not_ip, "frames with no IP packet are left out");
	warn_of_count(trace, counts->unrelated,
		      "packets that do not cross to or from the near address are left out");
	warn_of_count(trace, counts->copies,
		      "a packet that was forwarded or sent again counts once, so copies are left out");
	warn_of_count(trace, counts->sliced,
		      "packets longer than their frames are sized by their IP headers");
	warn_of_count(trace, counts->jittered,
		      "packets out of order by under 1 ms arrive with the one before");
	if (trace->steps_back)
		dama_trace_warn(trace, "packets out of order by up to %.3f s are sorted by time",
				(double)reading->longest_step_back / NSEC_PER_SEC);
	if (counts->oversized && reading->options.mtu)
		dama_trace_warn(trace,
				"packets over the MTU that are fragments, or neither TCP nor UDP, are taken whole: %llu, of up to %u bytes",
				counts->oversized, reading->largest);
	else if (counts->oversized)
		dama_trace_warn(trace,
				"TCP or UDP packets over 1500 bytes are taken whole: %llu, of up to %u bytes. If offload made them, the qdisc would segment them: give the link's MTU, as --mtu 1500 or a scenario's mtu",
				counts->oversized, reading->largest);
}

int dama_trace_read_capture(struct dama_trace *trace, FILE *file,
			    struct dama_trace_options options, struct dama_error *error)
{
	struct reading reading = { .trace = trace, .options = options };
	int result = dama_capture_open(&reading.capture, file, error);

	trace->timed = true;
	trace->two_way = options.near;
	if (!result && options.near)
		result = dama_near_end_read(options.near, &reading.near, error);
	if (!result)
		result = read_records(&reading, error) ?: check_outcome(&reading, error);
	leave_warnings(&reading);
	while (reading.link_count)
		pcap_freecode(&reading.links[--reading.link_count].filter);
	free(reading.copies);
	dama_capture_close(&reading.capture);
	return result ? dama_fail_in(error, "%s", trace->name) : 0;
}
