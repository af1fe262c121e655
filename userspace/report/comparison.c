// SPDX-License-Identifier: GPL-2.0-or-later
#include <gsl/gsl_sort_double.h>
#include <gsl/gsl_statistics_double.h>

#include "report/comparison.h"
#include "util/text_table.h"

#define MOST_FAILURES_NAMED 10

static const char *const spread_keys[] = { "fastest_ns", "median_ns", "slowest_ns" };

static bool is_unmet(const json_t *run)
{
	return json_is_false(json_object_get(json_object_get(run, "scenario"), "met"));
}

bool dama_run_succeeded(const json_t *run)
{
	const json_t *status = json_object_get(run, "status");

	return json_is_integer(status) && !json_integer_value(status) && !is_unmet(run);
}

struct dama_phrase dama_run_outcome(const json_t *run)
{
	double seconds = dama_run_seconds(run), status = dama_json_number(run, "status");
	struct dama_phrase outcome;

	if (json_is_true(json_object_get(run, "timed_out")))
		snprintf(outcome.text, sizeof(outcome.text), "timed out after %.2f s", seconds);
	else if (status)
		snprintf(outcome.text, sizeof(outcome.text), "failed with status %.0f after %.2f s",
			 status, seconds);
	else
		snprintf(outcome.text, sizeof(outcome.text), "%s in %.2f s",
			 is_unmet(run) ? "missed an expectation" : "succeeded", seconds);
	return outcome;
}

const char *dama_run_link(const json_t *run)
{
	return json_string_value(json_object_get(run, "profile")) ?: "the link";
}

json_t *dama_run_name(const json_t *run)
{
	if (!json_object_get(run, "seed"))
		return json_string(dama_run_link(run));
	return json_sprintf("%s, seed %.0f", dama_run_link(run), dama_json_number(run, "seed"));
}

/* A run that failed says nothing of how long the job takes, so the spread leaves it out. */
static json_t *summarize(const json_t *runs, size_t first, size_t each)
{
	const json_t *slowest = NULL;
	double durations[each], lost = 0;
	size_t i, count = 0;
	json_t *link;

	for (i = first; i < first + each; i++) {
		const json_t *run = json_array_get(runs, i);

		lost += dama_json_number(json_object_get(run, "out"), "lost") +
			dama_json_number(json_object_get(run, "back"), "lost");
		if (!dama_run_succeeded(run))
			continue;
		durations[count++] = dama_json_number(run, "duration_ns");
		if (dama_run_seconds(run) >= dama_run_seconds(slowest))
			slowest = run;
	}
	link = json_pack("{s:O?, s:i, s:i, s:I, s:O?}",
			 "profile", json_object_get(json_array_get(runs, first), "profile"),
			 "runs", (int)each, "succeeded", (int)count, "lost", (json_int_t)lost,
			 "slowest_seed", json_object_get(slowest, "seed"));
	gsl_sort(durations, 1, count);
	for (i = 0; i < ARRAY_SIZE(spread_keys); i++) {
		double value = gsl_stats_quantile_from_sorted_data(durations, 1, count, (double)i / 2);

		json_object_set_new(link, spread_keys[i], count ? dama_json_count((u64)value) : json_null());
	}
	return link;
}

json_t *dama_comparison_json(json_t *runs, size_t each)
{
	json_t *links = json_array();
	size_t first;

	for (first = 0; first < json_array_size(runs); first += each)
		json_array_append_new(links, summarize(runs, first, each));
	return json_pack("{s:s, s:i, s:o, s:O}", "format", "dama-comparison", "version", 1,
			 "links", links, "runs", runs);
}

static void print_table(FILE *out, const json_t *links)
{
	struct dama_text_table table = { .labels = 1 };
	const json_t *link;
	size_t i, key;

	dama_text_table_end_headings(&table, "link|succeeded|fastest|median|slowest|its seed");
	json_array_foreach(links, i, link) {
		double good = dama_json_number(link, "succeeded"), all = dama_json_number(link, "runs");

		dama_text_table_add(&table, "%s", dama_run_link(link));
		dama_text_table_add(&table, "%.0f of %.0f (%d%%)", good, all, (int)(100 * good / all));
		for (key = 0; key < ARRAY_SIZE(spread_keys); key++)
			dama_text_table_add(&table, good ? "%.2f s" : "-",
					    dama_json_number(link, spread_keys[key]) / NSEC_PER_SEC);
		dama_text_table_add(&table, good ? "%.0f" : "-", dama_json_number(link, "slowest_seed"));
	}
	dama_text_table_print(out, &table, DAMA_PLAIN);
}

/* A program's last line usually says why it failed. */
static void print_failure(FILE *out, const json_t *run)
{
	char *output = dama_trim(strdupa(dama_json_text(run, "output")));
	const char *line_end = strrchr(output, '\n');
	json_t *name = dama_run_name(run);

	if (json_is_true(json_object_get(run, "timed_out")))
		output = "";
	dama_print_line(out, DAMA_PLAIN, false, "%s %s%s%.200s", json_string_value(name),
			dama_run_outcome(run).text, *output ? ": " : "", *output && line_end ? line_end + 1 : output);
	json_decref(name);
}

static void print_next_step(FILE *out, const json_t *run, bool failed)
{
	const char *profile = dama_json_text(run, "profile");

	dama_print_line(out, DAMA_PLAIN, false, "To see the %s alone, use %s%s%s--seed %.0f without --compare or --runs.",
			failed ? "first failure" : "slowest run", *profile ? "--profile " : "", profile,
			*profile ? " " : "", dama_json_number(run, "seed"));
}

void dama_comparison_print(FILE *out, const json_t *comparison)
{
	const json_t *links = json_object_get(comparison, "links"), *link;
	const json_t *run, *slowest = NULL, *failed = NULL;
	size_t i, failures = 0;

	print_table(out, links);
	fputc('\n', out);
	json_array_foreach(links, i, link)
		if (dama_json_number(link, "runs") > 1 && !dama_json_number(link, "lost"))
			dama_print_line(out, DAMA_PLAIN, false, "No packet was lost on %s; to vary its runs, add a word such as \"loss 2%%\".",
					dama_run_link(link));
	json_array_foreach(json_object_get(comparison, "runs"), i, run) {
		if (dama_run_seconds(run) >= dama_run_seconds(slowest))
			slowest = run;
		if (dama_run_succeeded(run))
			continue;
		failed = failed ?: run;
		if (++failures <= MOST_FAILURES_NAMED)
			print_failure(out, run);
	}
	if (failures > MOST_FAILURES_NAMED)
		fprintf(out, "%zu more failed; --report and --junit have them all.\n",
			failures - MOST_FAILURES_NAMED);
	print_next_step(out, failed ?: slowest, failed);
}
