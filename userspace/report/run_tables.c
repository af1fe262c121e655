// SPDX-License-Identifier: GPL-2.0-or-later
/* The tables on the page of a run. */
#include "experiment/results_json.h"
#include "observe/flows.h"
#include "report/run_report.h"
#include "settings/units.h"
#include "util/text_table.h"

#define MOST_FLOW_ROWS 100

static void add_time(struct dama_text_table *table, bool known, double nanoseconds)
{
	dama_text_table_add(table, "%s", known ? dama_describe_time(nanoseconds).text : "-");
}

static void add_priority(struct dama_text_table *table, const json_t *run, enum dama_side side, int priority)
{
	const json_t *direction = dama_run_direction(run, side), *counts = dama_json_flow(direction, priority);
	const json_t *delays = json_array_get(json_object_get(direction, "delays"), priority - 1);
	double frame = (double)dama_run_config(run, side).terminal.frame;
	bool sent = dama_json_number(counts, "sent") > 0, timed = dama_json_number(delays, "delivered") > 0;

	if (dama_json_number(counts, "offered") <= 0)
		return;
	dama_text_table_add(table, "%s", dama_direction_name(side));
	dama_text_table_add(table, "%d", priority);
	dama_text_table_add(table, "%.0f", dama_json_number(counts, "offered"));
	dama_text_table_add(table, "%.0f", dama_json_number(counts, "sent"));
	dama_text_table_add(table, "%.0f", dama_json_number(counts, "expired"));
	dama_text_table_add(table, "%.0f", dama_json_number(counts, "overflowed") +
					   dama_json_number(counts, "over_memory"));
	dama_text_table_add(table, "%.0f", dama_json_number(counts, "queued"));
	if (delays) {
		add_time(table, timed, dama_json_number(delays, "median_ns"));
		add_time(table, timed, dama_json_number(delays, "longest_ns"));
	} else {
		add_time(table, sent, dama_json_number(counts, "mean_delay") * frame);
		add_time(table, sent, dama_json_number(counts, "max_delay") * frame);
	}
}

void dama_print_priorities(FILE *out, const json_t *run)
{
	struct dama_text_table table = { .labels = 1 };
	enum dama_side side;
	int priority;

	dama_text_table_end_headings(&table, json_object_get(dama_run_direction(run, DAMA_NEAR), "delays") ?
				     "direction|priority|packets|sent|expired|overflowed|still queued|median delay|longest" :
				     "direction|priority|packets|sent|expired|overflowed|still queued|mean wait|longest");
	dama_for_each_side(side)
		for (priority = 1; priority <= DAMA_BANDS; priority++)
			add_priority(&table, run, side, priority);
	dama_text_table_print(out, &table, DAMA_HTML);
}

/* "far:443" for an end's own address, as its applications know it. */
static void name_end(FILE *text, const json_t *run, const json_t *flow, enum dama_side side)
{
	const json_t *own = json_object_get(run, dama_side_name(side));
	const json_t *end = json_object_get(flow, dama_side_name(side));
	const char *address = dama_json_text(end, "address");
	double port = dama_json_number(end, "port");

	if (!*address || !strcmp(address, dama_json_text(own, "address")) ||
	    !strcmp(address, dama_json_text(own, "address6")))
		address = dama_side_name(side);
	if (port)
		fprintf(text, strchr(address, ':') ? " [%.46s]:%.0f" : " %.46s:%.0f", address, port);
	else
		fprintf(text, " %.46s", address);
}

static void name_flow(struct dama_text_table *table, const json_t *run, const json_t *flow)
{
	char name[200] = "";
	FILE *text = fmemopen(name, sizeof(name) - 1, "w");

	if (text && json_object_get(flow, "others")) {
		fprintf(text, "%.0f%s others", dama_json_number(flow, "others"),
			dama_json_number(flow, "others") + DAMA_FLOWS_REPORTED < DAMA_MOST_FLOWS ? "" : " or more");
	} else if (text) {
		fprintf(text, "%.20s", dama_json_text(flow, "protocol"));
		name_end(text, run, flow, DAMA_NEAR);
		fputs(" \u2194", text);
		name_end(text, run, flow, DAMA_FAR);
	}
	if (text)
		fclose(text);
	dama_text_table_add(table, "%s", name);
}

static double both_ways(const json_t *flow, const char *key)
{
	return dama_json_number(json_object_get(flow, "out"), key) +
	       dama_json_number(json_object_get(flow, "back"), key);
}

static void add_flow(struct dama_text_table *table, const json_t *run, const json_t *flow)
{
	static const char *const counts[] = { "packets", "copies", "dropped", "lost" };
	double duration = dama_json_number(flow, "duration_ns");
	const json_t *priority;
	char priorities[32] = "";
	enum dama_side side;
	size_t i;

	name_flow(table, run, flow);
	json_array_foreach(json_object_get(flow, "priorities"), i, priority)
		dama_say(priorities, "%s%.0f", i ? ", " : "", json_number_value(priority));
	dama_text_table_add(table, "%s", *priorities ? priorities : "-");
	add_time(table, true, dama_json_number(flow, "start_ns"));
	add_time(table, true, duration);
	dama_for_each_side(side) {
		double bytes = dama_json_number(dama_run_direction(flow, side), "delivered_bytes");

		dama_text_table_add(table, "%s", duration >= 1 && bytes > 0 ?
						 dama_describe_rate(bytes, (u64)duration).text : "-");
	}
	dama_text_table_add(table, "%.0f", both_ways(flow, "bytes"));
	for (i = 0; i < ARRAY_SIZE(counts); i++)
		dama_text_table_add(table, "%.0f", both_ways(flow, counts[i]));
}

void dama_print_flows(FILE *out, const json_t *run)
{
	const json_t *flows = json_object_get(run, "flows");
	struct dama_text_table table = { .labels = 1 };
	size_t i;

	dama_text_table_end_headings(&table, "flow|priority|began|lasted|rate out|rate back|bytes|packets|copies|dropped|lost");
	for (i = 0; i < json_array_size(flows) && i < MOST_FLOW_ROWS; i++)
		add_flow(&table, run, json_array_get(flows, i));
	dama_text_table_print(out, &table, DAMA_HTML);
}
