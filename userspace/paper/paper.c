// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Each published figure comes from one run with unknown random numbers. So it is compared with the
 * spread of our runs, not with the confidence interval of their mean.
 */
#include <gsl/gsl_sort_double.h>
#include <gsl/gsl_statistics_double.h>

#include "experiment/summary.h"
#include "paper/paper.h"
#include "sim/host.h"
#include "util/memory.h"

struct trial {
	const struct dama_study *study;
	struct dama_scenario scenario;
	double *figures;	/* by published figure, then by run */
	double *differences;	/* by trend, then by run: the higher point less the lower */
	size_t figure_count, trend_count;
};

static double measure(const struct dama_measurement *what, const struct dama_result *result)
{
	struct dama_flow flow;
	double value = 0;
	int delay;

	dama_result_flow(result, what->priority, &flow);
	if (what->metric)
		value = dama_metric_value(dama_metric_find(what->metric), result, &flow);
	for (delay = what->shortest; delay && delay <= what->longest; delay++)
		value += (double)flow.band.delay_histogram[delay - 1];
	return what->percent ? dama_percent(value, (double)flow.band.offered) : value;
}

static void record(struct trial *trial, u32 point, u64 run, const struct dama_result *result)
{
	const struct dama_study *study = trial->study;
	u64 runs = trial->scenario.runs;
	size_t i;

	for (i = 0; i < trial->figure_count; i++)
		if (study->figures[i].point == point)
			trial->figures[i * runs + run] = measure(study->figures[i].what, result);
	for (i = 0; study->trends && i < trial->trend_count; i++) {
		const struct dama_trend *trend = &study->trends[i];

		trial->differences[i * runs + run] += measure(trend->what, result) *
			((trend->higher == point) - (trend->lower == point));
	}
}

static int play_job(void *context, struct dama_job job, struct dama_error *error)
{
	struct dama_run run = { .host = &dama_sim_host };
	struct trial *trial = context;
	struct dama_scenario variant;
	int result;

	dama_sweep_variant(&trial->scenario, job.point, &variant);
	result = dama_run_scenario(&run, &variant, job.seed, error);
	if (!result)
		record(trial, job.point, job.run, run.totals);
	dama_run_close(&run);
	return result;
}

static int run_all(const struct dama_study *study, struct trial *trial, struct dama_error *error)
{
	struct dama_seed_loop loop = {
		.seed = trial->scenario.seed,
		.runs = trial->scenario.runs,
		.points = dama_sweep_points(&trial->scenario.sweep),
		.threads = 1,
		.play = play_job,
		.context = trial,
	};

	while (study->figures[trial->figure_count].what)
		trial->figure_count++;
	while (study->trends && study->trends[trial->trend_count].what)
		trial->trend_count++;
	trial->figures = dama_alloc(trial->figure_count * loop.runs, sizeof(double), error);
	trial->differences = dama_alloc(trial->trend_count * loop.runs, sizeof(double), error);
	return trial->figures && trial->differences ? dama_play_seeds(&loop, error) : -1;
}

static json_t *case_name(const struct dama_sweep *sweep, u32 point)
{
	if (!sweep->count)
		return json_string("");
	if (!strcmp(sweep->axes->name, "case"))
		return json_string(dama_sweep_level(sweep, point, 0)->label);
	return json_sprintf("%s %s", sweep->axes->name, dama_sweep_level(sweep, point, 0)->label);
}

static json_t *figure_json(const struct trial *trial, const struct dama_published *figure,
			   double *values)
{
	size_t runs = trial->scenario.runs;
	struct dama_estimate estimate = dama_estimate(values, runs);
	double low, high;

	gsl_sort(values, 1, runs);
	low = gsl_stats_quantile_from_sorted_data(values, 1, runs, 0.025);
	high = gsl_stats_quantile_from_sorted_data(values, 1, runs, 0.975);
	return json_pack("{sosssfsfsfsfsfsb}",
			 "case", case_name(&trial->scenario.sweep, figure->point),
			 "figure", figure->what->label, "paper", figure->value,
			 "mean", estimate.mean, "ci95", estimate.ci95, "low", low, "high", high,
			 "within", figure->value >= low && figure->value <= high);
}

static json_t *trend_json(const struct dama_trend *trend, const double *differences, size_t runs)
{
	struct dama_estimate estimate = dama_estimate(differences, runs);
	const char *verdict = "unclear";

	if (fabs(estimate.mean) > estimate.ci95)
		verdict = estimate.mean > 0 ? "same" : "opposite";
	return json_pack("{sssfsfss}", "claim", trend->claim, "difference", estimate.mean,
			 "ci95", estimate.ci95, "ours", verdict);
}

static json_t *study_json(const struct dama_study *study, const struct trial *trial)
{
	json_t *figures = json_array(), *trends = json_array();
	size_t runs = trial->scenario.runs, i;

	for (i = 0; i < trial->figure_count; i++)
		json_array_append_new(figures, figure_json(trial, &study->figures[i],
							   trial->figures + i * runs));
	for (i = 0; i < trial->trend_count; i++)
		json_array_append_new(trends, trend_json(&study->trends[i],
							 trial->differences + i * runs, runs));
	return json_pack("{ss ss sI so so}", "name", study->name, "title", trial->scenario.title,
			 "runs", (json_int_t)runs, "figures", figures, "trends", trends);
}

json_t *dama_study_run(struct dama_context *context, const struct dama_study *study, u64 runs,
		       struct dama_error *error)
{
	struct trial trial = { .study = study };
	json_t *json = NULL;

	if (!dama_scenario_init(&trial.scenario, context, error) &&
	    !dama_scenario_load_text(&trial.scenario, study->name, study->scenario, error)) {
		trial.scenario.runs = runs ?: trial.scenario.runs;
		if (!run_all(study, &trial, error))
			json = study_json(study, &trial);
	}
	free(trial.figures);
	free(trial.differences);
	dama_scenario_free(&trial.scenario);
	return json;
}

static const char *comparison(const json_t *figure)
{
	if (json_is_true(json_object_get(figure, "within")))
		return "within";
	return dama_json_number(figure, "paper") > dama_json_number(figure, "high") ? "above" :
										      "below";
}

static void print_figures(FILE *out, const json_t *study, enum dama_style style)
{
	const json_t *figures = json_object_get(study, "figures"), *figure;
	bool cases = *dama_json_text(json_array_get(figures, 0), "case");
	struct dama_text_table table = { .labels = 1 + cases };
	size_t i;

	if (cases)
		dama_text_table_add(&table, "settings");
	dama_text_table_end_headings(&table, "figure|paper|our mean|95% of our runs|the paper is");
	json_array_foreach(figures, i, figure) {
		double mean = dama_json_number(figure, "mean");

		if (cases)
			dama_text_table_add(&table, "%s", dama_json_text(figure, "case"));
		dama_text_table_add(&table, "%s", dama_json_text(figure, "figure"));
		dama_text_table_add(&table, "%.3g", dama_json_number(figure, "paper"));
		dama_text_table_add(&table, "%.*f", mean < 10 ? 2 : 1, mean);
		dama_text_table_add(&table, "%.3g to %.3g", dama_json_number(figure, "low"),
				    dama_json_number(figure, "high"));
		dama_text_table_add(&table, "%s", comparison(figure));
	}
	dama_text_table_print(out, &table, style);
}

static void print_trends(FILE *out, const json_t *trends, enum dama_style style)
{
	struct dama_text_table table = { .labels = 1 };
	const json_t *trend;
	size_t i;

	dama_text_table_end_headings(&table, "trend in the paper|in our runs, by|our trend");
	json_array_foreach(trends, i, trend) {
		dama_text_table_add(&table, "%s", dama_json_text(trend, "claim"));
		dama_text_table_add(&table, "%.3f \u00b1%.3f",
				    dama_json_number(trend, "difference"),
				    dama_json_number(trend, "ci95"));
		dama_text_table_add(&table, "%s", dama_json_text(trend, "ours"));
	}
	dama_text_table_print(out, &table, style);
}

void dama_study_print(FILE *out, const json_t *study, enum dama_style style)
{
	const json_t *trends = json_object_get(study, "trends");
	const char *gap = style == DAMA_PLAIN ? "\n" : "";

	dama_print_line(out, style, true, "%s (%.0f runs)", dama_json_text(study, "title"),
			dama_json_number(study, "runs"));
	fputs(gap, out);
	print_figures(out, study, style);
	fputs(gap, out);
	if (json_array_size(trends)) {
		print_trends(out, trends, style);
		fputs(gap, out);
	}
}
