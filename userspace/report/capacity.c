// SPDX-License-Identifier: GPL-2.0-or-later
/* Finds how many terminals a pool can carry, from a sweep over their number. */
#include "report/tables.h"

#define AXIS "terminals"

static bool is_swept(const struct dama_results *results)
{
	const char *name;
	size_t i;

	for (i = 0; (name = dama_results_axis(results, i)); i++)
		if (!strcmp(name, AXIS))
			return true;
	return false;
}

/* Groups the points by their other axes, as {LABEL: {"met": [COUNT...], "failed": LEAST}}. */
static json_t *sort_points(const struct dama_results *results)
{
	json_t *cases = json_object();
	u32 i;

	for (i = 0; i < results->count; i++) {
		json_t *point = dama_results_point(results, i), *entry;
		struct dama_label label = dama_point_label_without(results, point, AXIS);
		const json_t *terminals = json_object_get(point, "per_terminal");
		json_int_t count = (json_int_t)json_array_size(terminals), failed;

		if (!json_object_get(cases, label.text))
			json_object_set_new_nocheck(cases, label.text, json_pack("{s[]}", "met"));
		entry = json_object_get(cases, label.text);
		failed = json_integer_value(json_object_get(entry, "failed"));
		if (json_is_true(json_object_get(point, "met")))
			json_array_append_new(json_object_get(entry, "met"), json_integer(count));
		else if (!failed || count < failed)
			json_object_set_new(entry, "failed", json_integer(count));
		json_decref(point);
	}
	return cases;
}

static void add_row(struct dama_text_table *table, const char *label, const json_t *entry)
{
	json_int_t failed = json_integer_value(json_object_get(entry, "failed")), most = 0;
	const json_t *count;
	size_t i;

	json_array_foreach(json_object_get(entry, "met"), i, count)
		if (!failed || json_integer_value(count) < failed)
			most = max(most, json_integer_value(count));
	dama_text_table_add(table, "%s", *label ? label : "these settings");
	if (most)
		dama_text_table_add(table, "%lld%s", most, failed ? "" : " or more");
	else
		dama_text_table_add(table, "fewer than %lld", failed);
}

bool dama_print_capacity(FILE *out, const struct dama_results *results, enum dama_style style)
{
	struct dama_text_table table = { .labels = 1 };
	json_t *cases, *entry;
	const char *label;

	if (!is_swept(results))
		return false;
	cases = sort_points(results);
	dama_text_table_end_headings(&table, "with|most terminals that meet the expectations");
	json_object_foreach(cases, label, entry)
		add_row(&table, label, entry);
	dama_text_table_print(out, &table, style);
	json_decref(cases);
	return true;
}
