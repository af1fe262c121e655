// SPDX-License-Identifier: GPL-2.0-or-later
/* Results for a spreadsheet. The columns follow the table of metrics. */
#include <csv.h>

#include "report/tables.h"
#include "util/memory.h"

/* Text that a spreadsheet would run as a formula gets an apostrophe first. */
static void print_text_cell(FILE *out, const char *text)
{
	char *safe;

	if (asprintf(&safe, "%s%s", *text && strchr("=+-@\t\r", *text) ? "'" : "", text) < 0) {
		dama_fail_stream(out);
		return;
	}
	if (strpbrk(safe, ",;\"\t\r\n"))
		csv_fwrite(out, safe, strlen(safe));
	else
		fputs(safe, out);
	fputc(',', out);
	free(safe);
}

/* Prints headings if @figures is NULL. A missing figure or interval leaves its cell empty. */
static void print_figure(FILE *out, const json_t *figures, int priority, const char *key,
			 bool widths)
{
	struct dama_estimate figure = dama_figure(figures, priority, key);
	char prefix[16] = "";

	if (priority > 0)
		snprintf(prefix, sizeof(prefix), "p%d_", priority);
	fputc(',', out);
	if (!figures)
		fprintf(out, "%s%s", prefix, key);
	else if (json_object_get(dama_json_flow(figures, priority), key))
		fprintf(out, "%.15g", figure.mean);
	if (!widths)
		return;
	fputc(',', out);
	if (!figures)
		fprintf(out, "%s%s_ci95", prefix, key);
	else if (json_object_get(figures, "ci95"))
		fprintf(out, "%.6g", figure.ci95);
}

static void print_figures(FILE *out, const json_t *figures, bool of_net, bool widths)
{
	const struct dama_metric *metric;
	char percent[64];
	int priority;

	for (priority = DAMA_THE_LINK; priority <= DAMA_BANDS; priority++) {
		dama_for_each_metric(metric) {
			if ((metric->kind == DAMA_OF_LINK) != (priority == DAMA_THE_LINK) ||
			    metric->of_net != of_net)
				continue;
			print_figure(out, figures, priority, metric->name, widths);
			snprintf(percent, sizeof(percent), "%s_percent", metric->name);
			if (metric->kind == DAMA_PACKETS && strcmp(metric->name, "offered") != 0)
				print_figure(out, figures, priority, percent, widths);
		}
	}
}

/* @figures is @point or one of its terminals. If both are NULL, prints the headings. */
static void print_row(FILE *out, const struct dama_results *results, const json_t *point,
		      const json_t *figures, bool is_net)
{
	bool widths = dama_json_number(results->head, "runs") > 1;
	const json_t *values = json_object_get(point, "values");
	const char *name;
	size_t i;

	for (i = 0; (name = dama_results_axis(results, i)); i++)
		print_text_cell(out, point ? dama_json_text(values, name) : name);
	print_text_cell(out, point ? dama_json_text(figures, "name") : "terminal");
	if (point)
		fputs(json_is_true(json_object_get(point, "met")) ? "1" : "0", out);
	else
		fputs("met", out);
	print_figures(out, figures, false, widths);
	if (is_net)
		print_figures(out, figures, true, widths);
	fputc('\n', out);
}

void dama_print_results_csv(FILE *out, const struct dama_results *results)
{
	u32 index;

	for (index = 0; index < results->count; index++) {
		json_t *point = dama_results_point(results, index);
		const json_t *terminals = json_object_get(point, "per_terminal"), *row;
		bool is_net = terminals;
		size_t i;

		if (!index)
			print_row(out, results, NULL, NULL, is_net);
		print_row(out, results, point, point, is_net);
		json_array_foreach(json_object_get(point, "terminals"), i, row)
			print_row(out, results, point, row, is_net);
		/* A terminal that is alone in its group is covered by the group's row. */
		json_array_foreach(terminals, i, row)
			if (strchr(dama_json_text(row, "name"), '.'))
				print_row(out, results, point, row, is_net);
		json_decref(point);
	}
}
