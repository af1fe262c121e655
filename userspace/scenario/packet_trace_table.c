// SPDX-License-Identifier: GPL-2.0-or-later
/* A trace from a table that has a packet in each row. */
#include <ctype.h>
#include <linux/if_ether.h>
#include <math.h>
#include <netinet/ip.h>
#include <netinet/ip6.h>

#include "scenario/packet_trace.h"
#include "scenario/trace_columns.h"
#include "settings/dscp.h"
#include "settings/values.h"
#include "util/memory.h"
#include "util/timeline.h"

#define LATEST_NS	9e18L

/* A first time beyond this, in 1973, is a Unix time and not an offset. */
#define UNIX_TIME_NS	(100000000LL * NSEC_PER_SEC)

/* Fewer rows than this show no pattern. */
#define ENOUGH_ROWS	3

struct reading {
	struct dama_table table;
	struct dama_trace_columns columns;
	struct dama_trace *trace;

	u64 scale;		/* ns in the time column's unit */
	s64 origin;
	bool by_clock;
	struct dama_timeline timeline;
	char date[64];		/* the previous row's date cell */
	bool date_unused;	/* the date changed, but times are offsets */
	bool counts_rows;	/* every frame so far is its row's number */

	bool saw_priority, saw_code;	/* kinds of number in a priority column */
	bool took_link_header;
	u64 not_ip, unmarked;
};

static bool uses(const struct reading *reading, int column)
{
	return dama_table_has(&reading->table, column);
}

static bool is_filled(const struct reading *reading, int column)
{
	return uses(reading, column) && *dama_table_cell(&reading->table, column);
}

static int read_seconds(struct reading *reading, s64 *ns, struct dama_error *error)
{
	long double number;
	struct dama_table *table = &reading->table;
	int column = reading->columns.when;
	const char *unit;
	u64 scale;

	if (dama_table_real(table, column, &number, &unit, error))
		return -1;
	scale = *unit ? dama_time_scale(unit) : reading->scale;
	if (!scale)
		return dama_table_refuse(table, column, "is not a time such as 1.5 or 250ms", error);
	number *= scale;
	/* Wireshark counts from a capture's first packet, which need not be the earliest. */
	if (number > LATEST_NS || number < (reading->columns.wireshark ? -UNIX_TIME_NS : 0))
		return dama_table_refuse(table, column,
					 "is negative or too large; for other units than seconds, head the column time_ms, time_us or time_ns",
					 error);
	*ns = llroundl(number);
	if (!reading->trace->count && *ns >= UNIX_TIME_NS)
		reading->origin = *ns;
	if (reading->origin && *ns < UNIX_TIME_NS)
		return dama_table_refuse(table, column, "is not a Unix time, as the first row's is",
					 error);
	*ns -= reading->origin;
	return 0;
}

/* A date that the timeline has not used is harmless only while it stays the same. */
static int check_date(struct reading *reading, const char *date, s64 ns, struct dama_error *error)
{
	bool changed = reading->trace->count &&
		       strncmp(date, reading->date, sizeof(reading->date) - 1) != 0;

	snprintf(reading->date, sizeof(reading->date), "%s", date);
	if (!changed || reading->timeline.has_dates || reading->origin)
		return 0;
	if (reading->by_clock)
		return dama_table_refuse(&reading->table, DAMA_COLUMN_DATE,
					 "is not a date such as 2024-03-01", error);
	reading->date_unused = true;
	if (ns >= (s64)reading->trace->last)
		return 0;
	return dama_table_refuse(&reading->table, DAMA_COLUMN_DATE,
				 "is ambiguous beside seconds, which may count from the start or from midnight; write times as HH:MM:SS, or give --columns date=none",
				 error);
}

static int read_time(struct reading *reading, s64 *ns, struct dama_error *error)
{
	struct dama_table *table = &reading->table;
	int column = reading->columns.when;
	const char *cell = dama_table_cell(table, column), *date = NULL, *problem = NULL;
	bool by_clock = strchr(cell, ':') || column == DAMA_COLUMN_DATE;

	if (uses(reading, DAMA_COLUMN_DATE))
		date = dama_table_cell(table, DAMA_COLUMN_DATE);
	if (reading->trace->count && by_clock != reading->by_clock)
		return dama_table_refuse(table, column, "is not in the form of earlier rows", error);
	if (reading->timeline.has_dates && date && !dama_is_date(cell) && !dama_is_date(date))
		return dama_table_refuse(table, DAMA_COLUMN_DATE, "is not a date such as 2024-03-01",
					 error);
	reading->by_clock = by_clock;
	if (by_clock)
		problem = dama_timeline_next(&reading->timeline, date, cell, ns);
	else if (read_seconds(reading, ns, error))
		return -1;
	if (problem)
		return dama_table_refuse(table, column, problem, error);
	return date ? check_date(reading, date, *ns, error) : 0;
}

static int read_when(struct reading *reading, s64 *when, struct dama_error *error)
{
	if (reading->trace->timed)
		return read_time(reading, when, error);
	if (dama_table_integer(&reading->table, reading->columns.when, 0, DAMA_MOST_FRAMES, when,
			       error))
		return -1;
	reading->counts_rows &= (u64)*when == reading->trace->count + 1;
	return 0;
}

/*
 * For a tunnel or an ICMP error, tshark lists each header's value, the outermost
 * first. A first value below @least can only be a count of thousands.
 */
static void keep_outermost(struct dama_table *table, int column, long least)
{
	char *end;

	if (strtol(dama_table_cell(table, column), &end, 0) >= least && *end == ',')
		*end = '\0';
}

/* Leaves @bytes alone if the cell is empty. */
static int read_ip_length(struct reading *reading, int column, s64 header_bytes, s64 *bytes,
			  struct dama_error *error)
{
	if (!is_filled(reading, column))
		return 0;
	keep_outermost(&reading->table, column, sizeof(struct ip));
	if (dama_table_integer(&reading->table, column, !header_bytes, U32_MAX - header_bytes, bytes,
			       error))
		return -1;
	*bytes += header_bytes;
	return 0;
}

static int read_link_length(struct reading *reading, int column, s64 *bytes,
			    struct dama_error *error)
{
	reading->took_link_header = true;
	if (dama_table_integer(&reading->table, column, ETH_HLEN + 1, U32_MAX, bytes, error))
		return -1;
	*bytes -= ETH_HLEN;
	return 0;
}

/* Gives 0 for a row with no IP packet. @ipv6 tells the outer version, if there are both. */
static int read_size(struct reading *reading, s64 *bytes, bool *ipv6, struct dama_error *error)
{
	struct dama_table *table = &reading->table;
	s64 ipv4_bytes = 0, ipv6_bytes = 0;

	if (uses(reading, DAMA_COLUMN_BYTES))
		return dama_table_integer(table, DAMA_COLUMN_BYTES, 1, U32_MAX, bytes, error);
	if (uses(reading, DAMA_COLUMN_SIZE) && reading->columns.wireshark)
		return read_link_length(reading, DAMA_COLUMN_SIZE, bytes, error);
	if (uses(reading, DAMA_COLUMN_SIZE))
		return dama_table_integer(table, DAMA_COLUMN_SIZE, 1, U32_MAX, bytes, error);
	if (read_ip_length(reading, DAMA_COLUMN_IPV4_LENGTH, 0, &ipv4_bytes, error) ||
	    read_ip_length(reading, DAMA_COLUMN_IPV6_PAYLOAD, sizeof(struct ip6_hdr), &ipv6_bytes,
			   error))
		return -1;
	*ipv6 = ipv6_bytes > ipv4_bytes;
	*bytes = max(ipv4_bytes, ipv6_bytes);
	if (!*bytes && uses(reading, DAMA_COLUMN_LINK_LENGTH))
		return read_link_length(reading, DAMA_COLUMN_LINK_LENGTH, bytes, error);
	return 0;
}

/* The priority of a military precedence, by its name or its letter, or 0. */
static int precedence_of(const char *name)
{
	static const char *const names[DAMA_BANDS] = {
		" flash z zz f flash_override flashoverride fo emergency y yy critic w ww ",
		" immediate o oo i ", " priority p pp ", " routine r rr ",
	};
	char word[DAMA_LONGEST_HEADING + 2];
	int band;

	snprintf(word, sizeof(word), " %s ", name);
	for (band = 0; band < DAMA_BANDS; band++)
		if (strstr(names[band], word))
			return band + 1;
	return 0;
}

/* @shift is the number of ECN bits below the code. */
static int read_dscp(struct reading *reading, int column, int shift,
		     struct dama_trace_packet *packet, struct dama_error *error)
{
	struct dama_table *table = &reading->table;
	const char *cell = dama_table_cell(table, column);
	s64 most = (TC_DAMA_DSCP_CODES << shift) - 1, value;
	char name[DAMA_LONGEST_HEADING], *end;

	keep_outermost(table, column, 0);
	if (isalpha((u8)*cell)) {
		dama_heading_name(strndupa(cell, min(strcspn(cell, ",("), sizeof(name))), name);
		if (dama_dscp_named(name, &packet->dscp))
			return 0;
		return dama_table_refuse(table, column, "is not a DSCP such as 46, EF or AF41", error);
	}
	value = strncasecmp(cell, "0x", 2) ? -1 : strtoll(cell, &end, 16);
	if ((value < 0 || value > most || *end) &&
	    dama_table_integer(table, column, 0, most, &value, error))
		return -1;
	packet->dscp = value >> shift;
	return 0;
}

/* A number is a priority or a standard DSCP. Other scales, such as 0 to 7, must not pass. */
static int read_priority_number(struct reading *reading, int column,
				struct dama_trace_packet *packet, struct dama_error *error)
{
	struct dama_table *table = &reading->table;
	s64 value;

	if (dama_table_integer(table, column, 0, TC_DAMA_DSCP_CODES - 1, &value, error))
		return -1;
	if (value >= 1 && value <= DAMA_BANDS) {
		packet->priority = value;
		reading->saw_priority = true;
	} else {
		packet->dscp = value;
		reading->saw_code = true;
	}
	if (!packet->priority && !dama_dscp_is_standard(value))
		return dama_table_refuse(table, column,
					 "is neither 1 to 4 nor a standard DSCP; if the column holds DSCPs, give --columns dscp=HEADING",
					 error);
	if (reading->saw_priority && reading->saw_code)
		return dama_table_refuse(table, column,
					 "is ambiguous, as the column mixes priorities 1 to 4 with other numbers; if all are DSCPs, give --columns dscp=HEADING",
					 error);
	return 0;
}

static int read_priority(struct reading *reading, int column, struct dama_trace_packet *packet,
			 struct dama_error *error)
{
	struct dama_table *table = &reading->table;
	const char *cell = dama_table_cell(table, column);
	char name[DAMA_LONGEST_HEADING];

	if (isdigit((u8)*cell) && column == DAMA_COLUMN_PRECEDENCE &&
	    strstr(table->headings[column], "prec"))
		return dama_table_refuse(table, column,
					 "is ambiguous, as IP precedence rises with urgency; if 1 is the most urgent, give --columns priority=HEADING",
					 error);
	if (!isalpha((u8)*cell) && (u8)*cell < 0x80)
		return read_priority_number(reading, column, packet, error);
	dama_heading_name(cell, name);
	packet->priority = precedence_of(name);
	if (packet->priority || dama_dscp_named(name, &packet->dscp))
		return 0;
	return dama_table_refuse(table, column,
				 "is not 1 to 4, a precedence such as FLASH, or a DSCP such as EF", error);
}

static int read_class(struct reading *reading, bool ipv6, struct dama_trace_packet *packet,
		      struct dama_error *error)
{
	int v4 = uses(reading, DAMA_COLUMN_DSCP) ? DAMA_COLUMN_DSCP : DAMA_COLUMN_TOS;
	int v6 = uses(reading, DAMA_COLUMN_IPV6_DSCP) ? DAMA_COLUMN_IPV6_DSCP : DAMA_COLUMN_IPV6_CLASS;

	if (uses(reading, DAMA_COLUMN_PRIORITY))
		return read_priority(reading, DAMA_COLUMN_PRIORITY, packet, error);
	if (uses(reading, DAMA_COLUMN_PRECEDENCE))
		return read_priority(reading, DAMA_COLUMN_PRECEDENCE, packet, error);
	if (is_filled(reading, v6) && (ipv6 || !is_filled(reading, v4)))
		return read_dscp(reading, v6, v6 == DAMA_COLUMN_IPV6_CLASS ? 2 : 0, packet, error);
	if (is_filled(reading, v4))
		return read_dscp(reading, v4, v4 == DAMA_COLUMN_TOS ? 2 : 0, packet, error);
	reading->unmarked++;
	return 0;
}

static int read_packet(struct reading *reading, struct dama_error *error)
{
	const struct dama_table *table = &reading->table;
	struct dama_trace_packet packet = {};
	bool ipv6 = false;
	s64 when, bytes;

	if (!table->lines->ended)
		dama_trace_warn(reading->trace, "line %llu has no line end, so check that the file is not truncated",
				table->lines->number);
	if (read_size(reading, &bytes, &ipv6, error))
		return -1;
	reading->not_ip += !bytes;
	if (!bytes)
		return 0;
	if (read_when(reading, &when, error) || read_class(reading, ipv6, &packet, error))
		return -1;
	packet.when = when;
	packet.bytes = bytes;
	packet.neighbour = !packet.priority && uses(reading, DAMA_COLUMN_PROTOCOL) &&
			   !strcmp(dama_table_cell(table, DAMA_COLUMN_PROTOCOL), "ARP");
	return dama_trace_add(reading->trace, &packet, error);
}

/* Refuses what only the whole table shows to be ambiguous. */
static int check_table(const struct reading *reading, struct dama_error *error)
{
	const char *problem = dama_timeline_settle(&reading->timeline);
	const struct dama_trace_columns *columns = &reading->columns;
	const struct dama_table *table = &reading->table;
	const char *heading = table->headings[columns->when];
	struct dama_trace *trace = reading->trace;

	if (problem)
		return dama_fail(error, "%s: each date %s", trace->name, problem);
	if (trace->count < ENOUGH_ROWS || *columns->chosen[columns->when])
		return 0;
	if (columns->wireshark && !trace->dated && trace->steps_back > trace->count / 4)
		return dama_fail_header(table, error,
					"%s often falls, so it may be the time since the previous packet; export the time since the first, or if the rows are only unsorted, give --columns time=%s",
					heading, heading);
	if (!reading->counts_rows)
		return 0;
	if (columns->has_time || columns->when == DAMA_COLUMN_FRAME_NUMBER)
		return dama_fail_header(table, error,
					"%s is ambiguous: it runs 1, 2, 3, so it may count packets; choose with --columns frame=%s or time=HEADING",
					heading, heading);
	dama_trace_warn(trace, "frame runs 1, 2, 3, and is taken as the frame of arrival and not a packet's number");
	return 0;
}

static void leave_warnings(const struct reading *reading)
{
	struct dama_trace *trace = reading->trace;

	if (reading->unmarked == trace->count && trace->count)
		dama_trace_warn(trace, "there is no priority, so packets are " DAMA_UNMARKED);
	else if (reading->unmarked)
		dama_trace_warn(trace, "packets with an empty DSCP cell are " DAMA_UNMARKED ": %llu",
				reading->unmarked);
	if (reading->saw_code)
		dama_trace_warn(trace, "the priorities are taken as DSCPs");
	if (reading->took_link_header)
		dama_trace_warn(trace, "14 bytes of Ethernet header are taken off %s, though any padding or tag remains",
				reading->table.headings[uses(reading, DAMA_COLUMN_SIZE) ?
							DAMA_COLUMN_SIZE : DAMA_COLUMN_LINK_LENGTH]);
	if (reading->not_ip)
		dama_trace_warn(trace, "rows with no IP length are left out: %llu", reading->not_ip);
	if (reading->timeline.crossed_midnight)
		dama_trace_warn(trace, "the times of day are taken to cross midnight");
	if (reading->date_unused)
		dama_trace_warn(trace, "times are taken to count from the start, whatever the date");
	if (trace->steps_back)
		dama_trace_warn(trace, "the rows are out of order, and are sorted by %s",
				reading->table.headings[reading->columns.when]);
}

static int read_rows(struct reading *reading, struct dama_error *error)
{
	int when = reading->columns.when, result;
	struct dama_trace *trace = reading->trace;

	trace->timed = when != DAMA_COLUMN_FRAME && when != DAMA_COLUMN_FRAME_NUMBER;
	reading->counts_rows = !trace->timed;
	reading->scale = dama_heading_scale(reading->table.headings[when]) ?: NSEC_PER_SEC;
	do {
		result = dama_table_next(&reading->table, error);
		if (result > 0 && read_packet(reading, error))
			return -1;
	} while (result > 0);
	trace->dated = reading->by_clock || reading->origin;
	leave_warnings(reading);
	return result ?: check_table(reading, error);
}

int dama_trace_read_table(struct dama_trace *trace, struct dama_lines *lines, const char *columns,
			  struct dama_error *error)
{
	struct reading *reading = dama_alloc(1, sizeof(*reading), error);
	int result;

	if (!reading)
		return -1;
	reading->trace = trace;
	if (columns && dama_trace_columns_choose(&reading->columns, columns, error))
		result = dama_fail_in(error, "columns");
	else
		result = dama_trace_columns_open(&reading->columns, &reading->table, lines, error) ?:
			 read_rows(reading, error);
	dama_table_close(&reading->table);
	free(reading);
	return result;
}
