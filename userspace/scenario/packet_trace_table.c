// SPDX-License-Identifier: GPL-2.0-or-later
/* A trace as a table with the columns frame (or time), priority and bytes. */
#include <ctype.h>
#include <math.h>
#include <time.h>

#include "scenario/packet_trace.h"
#include "settings/values.h"
#include "util/memory.h"
#include "util/table_reader.h"

#define WANTED		"frame (or time), priority and bytes"
#define LATEST_NS	9e18L

/* A first time beyond this, in 1973, is a Unix time and not an offset. */
#define UNIX_TIME_NS	(100000000ULL * NSEC_PER_SEC)

enum column { FRAME, TIME, PRIORITY, BYTES };

struct reading {
	struct dama_lines lines;
	struct dama_table table;
	struct dama_trace *trace;
	u64 scale;		/* ns in the time column's unit */
	u64 origin;
	bool by_clock;
	u64 previous_line;
};

/* Nanoseconds in @unit, or 0. */
static u64 time_scale(const char *unit)
{
	static const char *const spelled[][2] = {
		{ "", "s" }, { "seconds", "s" }, { "milliseconds", "ms" },
		{ "microseconds", "us" }, { "nanoseconds", "ns" }, { "minutes", "min" },
	};
	char one[24];
	u64 scale;
	size_t i;

	for (i = 0; i < ARRAY_SIZE(spelled); i++)
		if (!strcasecmp(unit, spelled[i][0]))
			unit = spelled[i][1];
	snprintf(one, sizeof(one), "1%.20s", unit);
	return isdigit((u8)*unit) || *unit == '.' ||
	       dama_parse_value(DAMA_UNIT_TIME, one, &scale) ? 0 : scale;
}

/* Nanoseconds in the unit of a heading such as "time_ms", or 0 if it is no time's. */
static u64 heading_scale(const char *heading)
{
	size_t length = strcspn(heading, "_");

	if (strncmp(heading, "timestamp", length) != 0 ||
	    (length != strlen("time") && length != strlen("timestamp")))
		return 0;
	return time_scale(heading + length + !!heading[length]);
}

static int find_column(const char *heading)
{
	static const struct {
		const char *heading;
		enum column column;
	} names[] = {
		{ "frame", FRAME }, { "frame_no", FRAME }, { "frame_number", FRAME },
		{ "priority", PRIORITY }, { "prio", PRIORITY }, { "priority_1_4", PRIORITY },
		{ "bytes", BYTES }, { "size_bytes", BYTES }, { "length_bytes", BYTES },
	};
	size_t i;

	for (i = 0; i < ARRAY_SIZE(names); i++)
		if (!strcmp(heading, names[i].heading))
			return names[i].column;
	return heading_scale(heading) ? TIME : -1;
}

static int check_header(struct reading *reading, struct dama_error *error)
{
	const struct dama_table *table = &reading->table;
	const char *missing = NULL;

	reading->trace->timed = dama_table_has(table, TIME);
	if (reading->trace->timed && dama_table_has(table, FRAME))
		return dama_fail_header(table, error,
					"it is ambiguous whether frame or time says when; remove or rename one");
	if (!dama_table_has(table, BYTES))
		missing = "bytes";
	if (!dama_table_has(table, PRIORITY))
		missing = "priority";
	if (!reading->trace->timed && !dama_table_has(table, FRAME))
		missing = "frame (or time)";
	if (missing)
		return dama_fail_header(table, error, "the header lacks the column %s", missing);
	reading->scale = heading_scale(table->headings[TIME]);
	return 0;
}

/* "12:00:00.5", or with a date as ISO 8601 has it. Returns false if it is neither. */
static bool read_clock(const char *text, u64 *ns)
{
	struct tm time = { .tm_year = 70, .tm_mday = 2 }, zone = {};
	const char *rest = text;
	u64 step = NSEC_PER_SEC, fraction = 0;
	time_t seconds;

	if (strspn(text, "0123456789") == strlen("2000")) {
		rest = strptime(text, "%Y-%m-%d", &time);
		if (!rest || (*rest != 'T' && *rest != ' '))
			return false;
		rest++;
	}
	rest = strptime(rest, "%H:%M:%S", &time);
	if (rest && (*rest == '.' || *rest == ','))
		for (rest++; isdigit((u8)*rest); rest++) {
			step /= 10;
			fraction += step * (*rest - '0');
		}
	if (rest && *rest)
		rest = strptime(rest, "%z", &zone);
	seconds = timegm(&time) - zone.tm_gmtoff;
	*ns = (u64)seconds * NSEC_PER_SEC + fraction;
	return rest && !*rest && seconds >= 0 && (long double)seconds * NSEC_PER_SEC < LATEST_NS;
}

static int read_offset(struct reading *reading, u64 *ns, struct dama_error *error)
{
	long double number;
	struct dama_table *table = &reading->table;
	const char *unit;
	u64 scale;

	if (dama_table_real(table, TIME, &number, &unit, error))
		return -1;
	scale = *unit ? time_scale(unit) : reading->scale;
	if (!scale)
		return dama_table_refuse(table, TIME, "is not a time such as 1.5 or 250ms", error);
	if (number < 0 || number * scale > LATEST_NS)
		return dama_table_refuse(table, TIME,
					 "is negative or too large; for other units than seconds, head the column time_ms, time_us or time_ns",
					 error);
	*ns = llroundl(number * scale);
	return 0;
}

static int read_time(struct reading *reading, u64 *when, struct dama_error *error)
{
	struct dama_table *table = &reading->table;
	const char *cell = dama_table_cell(table, TIME);
	bool first = !reading->trace->count, by_clock = strchr(cell, ':');

	if (!first && by_clock != reading->by_clock)
		return dama_table_refuse(table, TIME, "is not in the form of earlier rows", error);
	reading->by_clock = by_clock;
	if (by_clock && !read_clock(cell, when))
		return dama_table_refuse(table, TIME,
					 "is not seconds, HH:MM:SS or YYYY-MM-DD HH:MM:SS", error);
	if (!by_clock && read_offset(reading, when, error))
		return -1;
	if (first && (by_clock || *when >= UNIX_TIME_NS))
		reading->origin = *when;
	reading->trace->dated = reading->origin;
	return 0;
}

static int read_packet(struct reading *reading, struct dama_error *error)
{
	struct dama_table *table = &reading->table;
	struct dama_trace *trace = reading->trace;
	struct dama_trace_packet packet = {};
	s64 frame = 0, priority, bytes;
	char problem[96];

	if ((trace->timed ? read_time(reading, &packet.when, error) :
			    dama_table_integer(table, FRAME, 0, DAMA_MOST_FRAMES, &frame, error)) ||
	    dama_table_integer(table, PRIORITY, 1, DAMA_BANDS, &priority, error) ||
	    dama_table_integer(table, BYTES, 1, U32_MAX, &bytes, error))
		return -1;
	packet.when += frame;
	if (packet.when < reading->origin + trace->last) {
		snprintf(problem, sizeof(problem),
			 "is out of order: it is earlier than line %llu; sort the rows",
			 reading->previous_line);
		return dama_table_refuse(table, trace->timed ? TIME : FRAME, problem, error);
	}
	packet.when -= reading->origin;
	packet.priority = priority;
	packet.bytes = bytes;
	reading->previous_line = reading->lines.number;
	if (!reading->lines.ended)
		dama_error_set(dama_trace_new_warning(trace),
			       "%s:%llu: the last row has no line end; check that the file is not truncated",
			       trace->name, reading->lines.number);
	return dama_trace_add(trace, &packet, error);
}

static int read_rows(struct reading *reading, struct dama_error *error)
{
	if (dama_table_open(&reading->table, &reading->lines, find_column, WANTED, error) ||
	    check_header(reading, error))
		return -1;
	for (;;) {
		int result = dama_table_next(&reading->table, error);

		if (result <= 0)
			return result;
		if (read_packet(reading, error))
			return -1;
	}
}

int dama_trace_read_table(struct dama_trace *trace, FILE *file, struct dama_error *error)
{
	struct reading *reading = dama_alloc(1, sizeof(*reading), error);
	int result;

	if (!reading) {
		fclose(file);
		return -1;
	}
	reading->trace = trace;
	result = dama_lines_adopt(&reading->lines, file, trace->name, DAMA_ANY_SIZE, error);
	if (!result) {
		result = read_rows(reading, error);
		dama_table_close(&reading->table);
		dama_lines_close(&reading->lines);
	}
	free(reading);
	return result;
}
