// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A trace from the text log of MGEN, the traffic generator. Each line has a time,
 * an event, and fields such as "size>100". The size is that of the payload.
 */
#include <ctype.h>
#include <linux/if_ether.h>
#include <math.h>
#include <netinet/ip.h>
#include <netinet/ip6.h>
#include <netinet/tcp.h>
#include <netinet/udp.h>
#include <stdlib.h>

#include "scenario/packet_trace.h"
#include "util/timeline.h"

#define BINARY_LOG	"mgen version="
#define LARGEST_MESSAGE	(64 << 20)
#define LATEST_SECOND	9e9L

struct reading {
	struct dama_trace *trace;
	struct dama_timeline timeline;
	s64 origin;		/* if times are Unix times */
	bool has_sends, has_receipts, has_tcp, unmarked;
};

/* What follows the time at the start of a line. */
static const char *event_of(const char *line)
{
	size_t length = strspn(line, "0123456789:.");

	return length >= strlen("00:00:00") && line[length] == ' ' ? line + length + 1 : "";
}

static bool begins(const char *text, const char *start)
{
	return !strncmp(text, start, strlen(start));
}

bool dama_is_mgen_log(const char *first_line)
{
	const char *event = event_of(first_line);

	return begins(first_line, BINARY_LOG) || begins(event, "START") ||
	       (isupper((u8)*event) && (strstr(event, " proto>") || strstr(event, " flow>")));
}

struct value {
	char text[64];
};

static struct value word_at(const char *text)
{
	struct value value;

	snprintf(value.text, sizeof(value.text), "%.*s", (int)strcspn(text, " "), text);
	return value;
}

/* @key is such as " size>". The value of a missing field is "". */
static struct value field(const char *line, const char *key)
{
	const char *at = strstr(line, key);

	return word_at(at ? at + strlen(key) : "");
}

static int read_time(struct reading *reading, const char *text, s64 *ns, struct dama_error *error)
{
	bool by_clock = strchr(text, ':');
	const char *problem = NULL;
	char *end;

	if (reading->trace->count && by_clock != reading->timeline.started) {
		problem = "is not in the form of earlier lines";
	} else if (by_clock) {
		problem = dama_timeline_next(&reading->timeline, NULL, text, ns);
	} else {
		long double seconds = strtold(text, &end);

		if (!isdigit((u8)*text) || *end || seconds > LATEST_SECOND)
			return dama_fail(error, "the time \"%s\" is missing or not valid", text);
		*ns = llroundl(seconds * NSEC_PER_SEC);
		if (!reading->trace->count)
			reading->origin = *ns;
		*ns -= reading->origin;
	}
	return problem ? dama_fail(error, "the time \"%s\" %s", text, problem) : 0;
}

static int read_number(const char *line, const char *key, u32 most, u32 *number,
		       struct dama_error *error)
{
	struct value value = field(line, key);
	char *end;
	u64 read = strtoull(value.text, &end, begins(value.text, "0x") ? 16 : 10);

	if (!isdigit((u8)*value.text) || *end || read > most)
		return dama_fail(error, "%s needs a whole number up to %u, not \"%s\"", key + 1, most,
				 value.text);
	*number = read;
	return 0;
}

static int add_message(struct reading *reading, const char *line, const char *time,
		       struct dama_error *error)
{
	bool tcp = !strcmp(field(line, " proto>").text, "TCP"), marked = strstr(line, " tos>");
	u32 headers = tcp ? sizeof(struct tcphdr) : sizeof(struct udphdr), left, tos = 0;
	struct dama_trace_packet packet = {};
	s64 ns;

	headers += strchr(field(line, " dst>").text, ':') ? sizeof(struct ip6_hdr) : sizeof(struct ip);
	if (read_number(line, " size>", LARGEST_MESSAGE, &left, error) ||
	    (marked && read_number(line, " tos>", 0xff, &tos, error)) ||
	    read_time(reading, time, &ns, error))
		return -1;
	reading->has_tcp |= tcp;
	reading->unmarked |= !marked;
	packet.when = ns;
	packet.dscp = tos >> 2;
	do {
		u32 share = tcp ? min(left, ETH_DATA_LEN - headers) : left;

		packet.bytes = headers + share;
		left -= share;
		if (dama_trace_add(reading->trace, &packet, error))
			return -1;
	} while (left);
	return 0;
}

/* SEND lines are what the node offered. RECV lines serve only in a log that has none. */
static int read_line(struct reading *reading, const char *line, struct dama_error *error)
{
	const char *event = event_of(line);

	if (begins(line, BINARY_LOG))
		return dama_fail(error, "this is a binary MGEN log; turn it into text with \"mgen convert\"");
	if (!*event && (strstr(line, "SEND ") || strstr(line, "RECV ")))
		return dama_fail(error, "the line does not begin with a time");
	if (begins(event, "RECV ")) {
		reading->has_receipts = true;
		return reading->has_sends ? 0 :
		       add_message(reading, line, field(line, " sent>").text, error);
	}
	if (!begins(event, "SEND "))
		return 0;
	if (!reading->has_sends) {
		dama_trace_clear(reading->trace);
		*reading = (struct reading) {
			.trace = reading->trace,
			.has_sends = true,
			.has_receipts = reading->has_receipts,
		};
	}
	return add_message(reading, line, word_at(line).text, error);
}

static void leave_warnings(const struct reading *reading)
{
	struct dama_trace *trace = reading->trace;

	if (!trace->count)
		return;
	dama_trace_warn(trace, "IP and transport headers are added to MGEN's sizes%s",
			reading->has_tcp ? ", and TCP is cut into packets of 1500 bytes" : "");
	if (reading->unmarked)
		dama_trace_warn(trace, "messages with no tos are " DAMA_UNMARKED);
	if (reading->has_receipts)
		dama_trace_warn(trace, reading->has_sends ? "RECV lines are left out" :
				"there are no SEND lines, so RECV lines serve, which lack any lost messages");
	if (reading->timeline.crossed_midnight)
		dama_trace_warn(trace, "the times of day are taken to cross midnight");
}

int dama_trace_read_mgen(struct dama_trace *trace, struct dama_lines *lines,
			 struct dama_error *error)
{
	struct reading reading = { .trace = trace };
	int result;

	trace->timed = true;
	trace->dated = true;
	do {
		result = dama_lines_next(lines, error);
		/* MGEN ends every line, so it was killed within this one. */
		if (result > 0 && !lines->ended && !strstr(lines->line, " STOP"))
			dama_trace_warn(trace, "line %llu has no line end, so it is left out as truncated",
					lines->number);
		else if (result > 0 && read_line(&reading, lines->line, error))
			return dama_fail_on(lines, error);
	} while (result > 0);
	leave_warnings(&reading);
	return result;
}
