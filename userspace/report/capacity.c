// SPDX-License-Identifier: GPL-2.0-or-later
/* What a sweep over the number of terminals says that a pool carries. */
#include "report/tables.h"

#define AXIS "terminals"

static json_int_t terminals_of(const json_t *point)
{
	return (json_int_t)json_array_size(json_object_get(point, "per_terminal"));
}

static bool is_swept(const struct dama_findings *findings)
{
	const json_t *axis;
	size_t i;

	json_array_foreach(dama_findings_swept(findings), i, axis)
		if (!strcmp(json_string_value(axis) ?: "", AXIS))
			return true;
	return false;
}

/* Gives {LABEL: {"met": [COUNT...], "failed": LEAST}}, by the values of the other axes. */
static json_t *sort_points(const struct dama_findings *findings)
{
	json_t *cases = json_object();
	u32 i;

	for (i = 0; i < findings->count; i++) {
		json_t *point = dama_findings_point(findings, i), *entry;
		struct dama_label label = dama_point_label_without(findings, point, AXIS);
		json_int_t count = terminals_of(point), failed;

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

static void add_row(struct dama_grid *grid, const char *label, const json_t *entry)
{
	json_int_t failed = json_integer_value(json_object_get(entry, "failed")), most = 0;
	const json_t *count;
	size_t i;

	json_array_foreach(json_object_get(entry, "met"), i, count)
		if (!failed || json_integer_value(count) < failed)
			most = max(most, json_integer_value(count));
	dama_grid_add(grid, "%s", *label ? label : "these settings");
	if (most)
		dama_grid_add(grid, "%lld%s", most, failed ? "" : " or more");
	else
		dama_grid_add(grid, "fewer than %lld", failed);
}

bool dama_print_capacity(FILE *out, const struct dama_findings *findings, enum dama_style style)
{
	struct dama_grid grid = { .labels = 1 };
	json_t *cases, *entry;
	const char *label;

	if (!is_swept(findings))
		return false;
	cases = sort_points(findings);
	dama_grid_add(&grid, "with");
	dama_grid_add(&grid, "most terminals that meet the expectations");
	dama_grid_end_headings(&grid);
	json_object_foreach(cases, label, entry)
		add_row(&grid, label, entry);
	dama_grid_print(out, &grid, style);
	json_decref(cases);
	return true;
}
