// SPDX-License-Identifier: GPL-2.0-or-later
#include <gsl/gsl_cdf.h>
#include <math.h>

#include "report/tune.h"
#include "settings/output.h"
#include "sim/what_if.h"
#include "util/memory.h"
#include "util/text_table.h"

static const char *const figure_keys[DAMA_FIRST_LIMIT] = {
	[DAMA_FIGURE_AIM] = "cost",
	[DAMA_FIGURE_SLOTS] = "mean_extra_slots",
	[DAMA_FIGURE_EXPIRED] = "expired",
	[DAMA_FIGURE_OVERFLOWED] = "overflowed",
	[DAMA_FIGURE_CHANGES] = "slot_changes",
	[DAMA_FIGURE_DELAY] = "mean_delay",
};

static json_t *figures_json(const struct dama_goal *goal, const double *values)
{
	json_t *object = json_object(), *limits = json_array();
	unsigned int i;

	for (i = 0; i < DAMA_FIRST_LIMIT; i++)
		json_object_set_new(object, figure_keys[i], json_real(values[i]));
	for (; i < goal->count; i++)
		json_array_append_new(limits, dama_verdict_json(&goal->figures[i], NULL, values[i]));
	json_object_set_new(object, "limits", limits);
	json_object_set_new(object, "met", json_boolean(!dama_goal_broken(goal, values)));
	return object;
}

static double ci95(const struct dama_trial *trial, unsigned int figure, u64 runs)
{
	return gsl_cdf_tdist_Pinv(0.975, (double)runs - 1) * trial->deviation[figure] /
	       sqrt((double)runs);
}

/* The line names all five knobs, so that it also undoes an earlier tuning. */
static void print_tc_line(FILE *out, const struct dama_tuning *tuning)
{
	struct dama_config usual;
	struct dama_ids others;

	dama_config_default(&usual);
	dama_knobs_set(&tuning->found.knobs, &usual.terminal);
	others = dama_words_between(&usual, &tuning->config).given;
	fputs("tc qdisc replace dev DEV root dama ", out);
	dama_knobs_print(out, &tuning->found.knobs);
	if (dama_ids_any(dama_ids_and(others, DAMA_TERMINAL_SETTINGS)))
		fputc(' ', out);
	dama_config_print_changes(out, &tuning->config, &usual, DAMA_SCOPE_TERMINAL);
}

static json_t *tc_line_json(const struct dama_tuning *tuning)
{
	char *line = NULL;
	size_t length;
	FILE *out = open_memstream(&line, &length);
	json_t *text;

	if (!out)
		return NULL;
	print_tc_line(out, tuning);
	fclose(out);
	text = json_string(line);
	free(line);
	return text;
}

static json_t *check_json(const struct dama_goal *goal, const struct dama_tuning *tuning,
			  const struct dama_trial *trial)
{
	json_t *object = figures_json(goal, trial->mean), *widths = json_object();
	unsigned int i;

	for (i = 0; i < DAMA_FIRST_LIMIT; i++)
		json_object_set_new(widths, figure_keys[i],
				    json_real(ci95(trial, i, tuning->check_runs)));
	json_object_set_new(object, "ci95", widths);
	json_object_set_new(object, "seed", dama_json_count(tuning->check_seed));
	json_object_set_new(object, "runs", dama_json_count(tuning->check_runs));
	if (tuning->recorded)
		json_object_set_new(object, "as_recorded", figures_json(goal, trial->recorded));
	return object;
}

json_t *dama_tuning_json(const struct dama_goal *goal, const struct dama_tuning *tuning)
{
	json_t *search = figures_json(goal, tuning->found.mean);

	json_object_update_new(search, json_pack("{sososososo}",
		"seed", dama_json_count(tuning->seed), "runs", dama_json_count(tuning->runs),
		"evaluations", dama_json_count(tuning->evaluations),
		"cautious_steps", dama_json_count(tuning->steps[DAMA_CAUTIOUS]),
		"bold_steps", dama_json_count(tuning->steps[DAMA_BOLD])));
	return json_pack("{sssbsososososo}", "goal", goal->text,
			 "met", !dama_trial_broken(goal, &tuning->after),
			 "tc", tc_line_json(tuning),
			 "settings", dama_knobs_json(&tuning->found.knobs),
			 "tuned", check_json(goal, tuning, &tuning->after),
			 "before", check_json(goal, tuning, &tuning->before), "search", search);
}

static const char *unit_of(const struct dama_expectation *figure)
{
	if (figure->measure == DAMA_AS_COUNTED)
		return "";
	return figure->measure == DAMA_AS_PERCENT ? "%" : "s";
}

/* Adds figure @i's cells after the label, as @scale times (@offset + the figure). */
static void add_values(struct dama_text_table *table, const struct dama_tuning *tuning,
		       unsigned int i, double offset, struct dama_scale scale)
{
	double after = (offset + tuning->after.mean[i]) * scale.factor;
	const char *gap = *scale.unit && *scale.unit != '%' ? " " : "";
	int decimals = after >= 1000 ? 0 : after >= 10 ? 1 : 2;

	dama_text_table_add(table, "%.*f%s%s", decimals,
			    (offset + tuning->before.mean[i]) * scale.factor, gap, scale.unit);
	dama_text_table_add(table, "%.*f%s%s", decimals, after, gap, scale.unit);
	dama_text_table_add(table, "±%.*f", decimals,
			    ci95(&tuning->after, i, tuning->check_runs) * scale.factor);
	if (tuning->recorded)
		dama_text_table_add(table, "%.*f%s%s", decimals,
				    (offset + tuning->after.recorded[i]) * scale.factor, gap, scale.unit);
}

/* The mean extra slots, as the rate that they give. */
static void add_capacity(struct dama_text_table *table, const struct dama_tuning *tuning,
			 const struct dama_settings *settings)
{
	double slot = (double)settings->slot, offset = (double)settings->base / slot;
	struct dama_scale scale = dama_scale_for_rate((offset + tuning->after.mean[DAMA_FIGURE_SLOTS]) * slot,
						  settings->frame);

	scale.factor *= slot;
	dama_text_table_add(table, "mean capacity");
	add_values(table, tuning, DAMA_FIGURE_SLOTS, offset, scale);
}

static void add_figure(struct dama_text_table *table, const struct dama_goal *goal,
		       const struct dama_tuning *tuning, unsigned int i, u64 frame_ns)
{
	const struct dama_expectation *figure = &goal->figures[i];
	struct dama_scale scale = { 1, unit_of(figure) };
	const char *verdict = "";

	if (i >= DAMA_FIRST_LIMIT) {
		verdict = dama_expectation_met(figure, tuning->after.mean[i]) &&
			  dama_expectation_met(figure, tuning->after.recorded[i]) ?
			  ": met" : ": NOT MET";
	} else if (figure->metric->kind == DAMA_DELAY && figure->measure == DAMA_AS_COUNTED) {
		scale = dama_scale_for_time(tuning->after.mean[i] * (double)frame_ns);
		scale.factor *= (double)frame_ns;
	}
	dama_text_table_add(table, "%s%s%s", figure->text, verdict,
			    tuning->after.judged[i] ? "" : " (no packets)");
	add_values(table, tuning, i, 0, scale);
}

static bool is_reported_anyway(const struct dama_goal *goal)
{
	unsigned int i;

	for (i = DAMA_FIGURE_SLOTS; i < DAMA_FIRST_LIMIT; i++)
		if (goal->figures[i].metric == goal->figures[DAMA_FIGURE_AIM].metric)
			return !goal->figures[DAMA_FIGURE_AIM].priority;
	return false;
}

static bool has_row(const struct dama_goal *goal, const struct dama_tuning *tuning, unsigned int i)
{
	if (i == DAMA_FIGURE_AIM)
		return !is_reported_anyway(goal);
	return i != DAMA_FIGURE_OVERFLOWED || tuning->before.mean[i] + tuning->after.mean[i] > 0 ||
	       goal->figures[i].metric == goal->figures[DAMA_FIGURE_AIM].metric;
}

static bool is_alike_on_all_seeds(const struct dama_tuning *tuning)
{
	unsigned int i;

	for (i = DAMA_FIGURE_SLOTS; i < DAMA_FIRST_LIMIT; i++)
		if (tuning->before.deviation[i] + tuning->after.deviation[i] > 1e-9)
			return false;
	return true;
}

void dama_tuning_warn(FILE *out, const struct dama_goal *goal, const struct dama_tuning *tuning)
{
	double before = tuning->before.mean[DAMA_FIGURE_OVERFLOWED];
	double after = tuning->after.mean[DAMA_FIGURE_OVERFLOWED];
	bool limited = false;
	unsigned int i;

	for (i = DAMA_FIRST_LIMIT; i < goal->count; i++)
		limited |= goal->figures[i].metric == goal->figures[DAMA_FIGURE_OVERFLOWED].metric ||
			   isfinite(goal->figures[i].least);
	/* A packet that is dropped at the limit never expires, which the search can exploit. */
	if (!limited && after >= before + 1)
		fprintf(out,
			"warning: %.0f packets a run now overflow the queue (limit), against %.0f, and they do not count as expired; add \"and at most 1%% overflowing\" to the goal\n",
			after, before);
	if (tuning->merged)
		fprintf(out,
			"warning: reshuffles merge a frame's packets into at most %u of each priority, so only the recorded figures count all packets\n",
			DAMA_WHAT_IF_PACKETS);
}

void dama_tuning_print(FILE *out, const struct dama_goal *goal, const struct dama_tuning *tuning,
		       u64 frame_ns, bool one_kind)
{
	struct dama_text_table table = { .labels = 1 };
	unsigned int i;

	fprintf(out, "Goal: %s\n%s\n\n", goal->text,
		dama_trial_broken(goal, &tuning->after) ?
		"No settings were found that meet it. The closest:" : "These settings meet it:");
	print_tc_line(out, tuning);
	fprintf(out, "\n\nFound in %llu evaluations on seeds %llu to %llu, and checked on seeds %llu to %llu.\n",
		tuning->evaluations, tuning->seed, tuning->seed + tuning->runs - 1,
		tuning->check_seed, tuning->check_seed + tuning->check_runs - 1);
	if (tuning->recorded)
		fputs("Each seed reshuffles the recording in blocks.\n", out);
	else if (is_alike_on_all_seeds(tuning))
		fputs("Every seed gives the same run, so the check is not on other traffic.\n", out);
	fputc('\n', out);
	dama_text_table_end_headings(&table, tuning->recorded ? "figure|before|tuned|(95%)|recorded" :
								"figure|before|tuned|(95%)");
	add_figure(&table, goal, tuning, DAMA_FIGURE_DELAY, frame_ns);
	if (one_kind)
		add_capacity(&table, tuning, &tuning->config.terminal);
	for (i = 0; i < goal->count; i++)
		if (i != DAMA_FIGURE_DELAY && has_row(goal, tuning, i))
			add_figure(&table, goal, tuning, i, frame_ns);
	dama_text_table_print(out, &table, DAMA_PLAIN);
}

/* Returns the limit that @trial breaks, or else the one that it comes closest to breaking. */
static unsigned int tightest_limit(const struct dama_goal *goal, const struct dama_trial *trial)
{
	unsigned int tightest = DAMA_FIRST_LIMIT, i;
	double worst = 0;

	for (i = DAMA_FIRST_LIMIT; i < goal->count; i++) {
		double excess = dama_limit_excess(&goal->figures[i],
						  trial->mean[i] + trial->deviation[i]);

		if (excess > worst) {
			worst = excess;
			tightest = i;
		}
	}
	return dama_trial_broken(goal, trial) ?: tightest;
}

struct sentence {
	char text[600];
};

static struct sentence explain(const struct dama_goal *goal, const struct dama_review *review)
{
	static const char *const reasons[] = {
		[DAMA_KEPT_BEST] = "nothing is clearly better",
		[DAMA_KEPT_IDLE] = "there is no traffic to judge by",
		[DAMA_CHANGED_BOUNDS] = "the settings were outside the bounds",
	};
	bool limit = review->reason == DAMA_CHANGED_LIMIT;
	unsigned int i = limit ? tightest_limit(goal, &review->before) : DAMA_FIGURE_AIM;
	const struct dama_expectation *figure = &goal->figures[i];
	struct sentence reason;

	if (review->reason == DAMA_KEPT_OTHER)
		snprintf(reason.text, sizeof(reason.text), "there are no packets to judge \"%s\" by",
			 dama_trial_idle(goal, &review->before)->text);
	else if (review->reason <= DAMA_CHANGED_BOUNDS)
		snprintf(reason.text, sizeof(reason.text), "%s", reasons[review->reason]);
	else
		snprintf(reason.text, sizeof(reason.text),
			 "%s \"%s\": %.3g%s becomes %.3g%s on the last %llu frames",
			 limit ? "to keep within" : "to lower", figure->text, review->before.mean[i],
			 unit_of(figure), review->after.mean[i], unit_of(figure), review->replayed);
	return reason;
}

static unsigned int limit_unmet(const struct dama_goal *goal, const struct dama_review *review)
{
	return review->reason == DAMA_KEPT_IDLE ? 0 : dama_trial_broken(goal, &review->after);
}

void dama_review_print(FILE *out, const struct dama_goal *goal, const struct dama_review *review,
		       u64 frame_ns, bool dry_run)
{
	unsigned int unmet = limit_unmet(goal, review);

	fprintf(out, "%.1f s (frame %llu): %.2f extra slots, %llu of %llu expired; ",
		((double)review->frame + 1) * (double)frame_ns / NSEC_PER_SEC, review->frame,
		dama_totals_slots(&review->seen), review->seen.expired, review->seen.offered);
	if (review->seen.dropped)
		fprintf(out, "%llu dropped at limit or memlimit; ", review->seen.dropped);
	if (dama_review_changes(review)) {
		fputs(dry_run ? "would set " : "sets ", out);
		dama_knobs_print(out, &review->after.knobs);
		fprintf(out, " (%s)", explain(goal, review).text);
	} else {
		fprintf(out, "no change (%s)", explain(goal, review).text);
	}
	if (unmet)
		fprintf(out, "; cannot meet \"%s\" so far", goal->figures[unmet].text);
	fputc('\n', out);
}

json_t *dama_review_json(const struct dama_goal *goal, const struct dama_review *review,
			 bool dry_run)
{
	bool idle = review->reason == DAMA_KEPT_IDLE;

	return json_pack("{sssosbsssbsosososo*so*}",
			 "event", dama_review_changes(review) ? "change" : "keep",
			 "frame", dama_json_count(review->frame),
			 "applied", dama_review_changes(review) && !dry_run,
			 "reason", explain(goal, review).text,
			 "met", !limit_unmet(goal, review),
			 "seen", dama_totals_json(&review->seen),
			 "settings", dama_knobs_json(&review->after.knobs),
			 "previous", dama_knobs_json(&review->before.knobs),
			 "before", idle ? NULL : figures_json(goal, review->before.mean),
			 "tuned", idle ? NULL : figures_json(goal, review->after.mean));
}
