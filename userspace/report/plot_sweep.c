// SPDX-License-Identifier: GPL-2.0-or-later
/* Plots each point of a sweep by its slots and its expired packets. */
#include "report/gnuplot.h"
#include "report/plots.h"
#include "util/memory.h"

#define MOST_MARKS	4000	/* above this, draw only a sample and the Pareto front */
#define MOST_DETAILED	40	/* above this, draw no error bars */
#define MOST_LABELS	8

struct mark {
	struct dama_estimate slots, expired;
	u32 index;
	int colour;
	bool front;		/* no other point is as good in both, and better in one */
};

struct chart {
	const struct dama_results *results;
	struct mark *marks;
	const char *axis;				/* the axis that decides the colours */
	char levels[DAMA_COLOURS][2 * sizeof(struct dama_text)];
	int level_count;				/* -1 if there are too many */
};

static int colour_of(struct chart *chart, const json_t *point)
{
	const char *value = dama_json_text(json_object_get(point, "values"), chart->axis);
	char name[sizeof(*chart->levels)];
	int i;

	snprintf(name, sizeof(name), "%.*s %.*s", dama_utf8_prefix(chart->axis, 20), chart->axis,
		 dama_utf8_prefix(value, 50), value);
	for (i = 0; i < chart->level_count; i++)
		if (!strcmp(chart->levels[i], name))
			return i;
	if (chart->level_count < 0 || chart->level_count == DAMA_COLOURS) {
		chart->level_count = -1;
		return 0;
	}
	memcpy(chart->levels[i], name, sizeof(name));
	return chart->level_count++;
}

/* Colours the points by the first axis that has few enough values. */
static void choose_colours(struct chart *chart)
{
	size_t axis;
	u32 i;

	for (axis = 0; dama_results_axis(chart->results, axis) && chart->level_count <= 0; axis++) {
		chart->axis = dama_results_axis(chart->results, axis);
		chart->level_count = 0;
		for (i = 0; i < chart->results->count && chart->level_count >= 0; i++) {
			json_t *point = dama_results_point(chart->results, i);

			colour_of(chart, point);
			json_decref(point);
		}
	}
}

static int by_cost(const void *one, const void *other)
{
	const struct mark *a = one, *b = other;

	if (a->slots.mean != b->slots.mean)
		return a->slots.mean < b->slots.mean ? -1 : 1;
	if (a->expired.mean != b->expired.mean)
		return a->expired.mean < b->expired.mean ? -1 : 1;
	return a->index < b->index ? -1 : 1;
}

static void gather_marks(struct chart *chart)
{
	u32 count = chart->results->count, i;
	double fewest = INFINITY;

	for (i = 0; i < count; i++) {
		json_t *point = dama_results_point(chart->results, i);

		chart->marks[i] = (struct mark) {
			.slots = dama_figure(point, DAMA_THE_LINK, "mean_extra_slots"),
			.expired = dama_figure(point, 0, "expired_percent"),
			.index = i,
			.colour = colour_of(chart, point),
		};
		json_decref(point);
	}
	qsort(chart->marks, count, sizeof(*chart->marks), by_cost);
	for (i = 0; i < count; i++) {
		chart->marks[i].front = chart->marks[i].expired.mean < fewest;
		fewest = fmin(fewest, chart->marks[i].expired.mean);
	}
}

/* Labels a small sweep's points, or a large one's Pareto front, where labels do not collide. */
static void write_labels(FILE *script, const struct chart *chart, double width, double height)
{
	const struct mark *named[MOST_LABELS], *mark = chart->marks;
	u32 count = chart->results->count;
	int used = 0, i;

	for (; mark < chart->marks + count && used < MOST_LABELS; mark++) {
		bool wanted = mark->front || count <= MOST_LABELS;
		json_t *point;

		for (i = 0; i < used; i++)
			wanted &= fabs(named[i]->expired.mean - mark->expired.mean) > height / 16 ||
				  fabs(named[i]->slots.mean - mark->slots.mean) > width / 3;
		if (!wanted)
			continue;
		named[used++] = mark;
		point = dama_results_point(chart->results, mark->index);
		fputs("set label ", script);
		dama_gnuplot_quote(script, dama_point_label(chart->results, point).text);
		fprintf(script, " at %g,%g %s,0.6 font ',11' front\n", mark->slots.mean,
			mark->expired.mean,
			mark->slots.mean - chart->marks->slots.mean > 0.75 * width ?
			"right offset -0.5" : "left offset 0.7");
		json_decref(point);
	}
}

static void write_marks(FILE *script, const struct chart *chart)
{
	u32 count = chart->results->count, stride = count / MOST_MARKS + 1, i;
	double least = chart->marks->slots.mean, height = 0.01;
	double width = fmax(chart->marks[count - 1].slots.mean - least, 0.01);

	fputs("$marks << END\n", script);
	for (i = 0; i < count; i++) {
		const struct mark *mark = &chart->marks[i];

		height = fmax(height, mark->expired.mean + mark->expired.ci95);
		if (mark->front || !(i % stride))
			fprintf(script, "%.9g %g %g %g %d %d\n", mark->slots.mean,
				mark->expired.mean, mark->slots.ci95, mark->expired.ci95,
				chart->level_count < 0 ? 0 : mark->colour, mark->front);
	}
	fprintf(script, "END\nset xrange [%.9g:%.9g]\nset yrange [%g:%g]\n", least - width / 15,
		least + width + width / 15, -height / 40, height * 1.1);
	write_labels(script, chart, width, height);
}

static void write_plot(FILE *script, const struct chart *chart)
{
	int colour;

	fputs("set xlabel 'mean extra slots'\nset ylabel 'packets expired, %'\n"
	      "set bmargin 6.5\nset datafile missing NaN\nset errorbars 0\n"
	      "plot $marks using 1:($6 > 0 ? $2 : NaN) with lines linecolor '#999999' title 'best trade-offs'",
	      script);
	if (chart->results->count <= MOST_DETAILED)
		fputs(", $marks using 1:2:3:4 with xyerrorbars pointsize 0 linecolor '#999999' notitle",
		      script);
	for (colour = 0; colour < max(chart->level_count, 1); colour++) {
		fprintf(script,
			", $marks using 1:($5 == %d ? $2 : NaN) with points pointtype 7 pointsize 0.8 linecolor '%s' title ",
			colour, dama_colours[colour]);
		dama_gnuplot_quote(script, chart->level_count < 0 ? "a point of the sweep" :
								    chart->levels[colour]);
	}
	fputc('\n', script);
}

int dama_plot_sweep(FILE *out, const struct dama_results *results, struct dama_error *error)
{
	struct chart chart = { .results = results };
	FILE *script;

	if (!dama_results_axis(results, 0))
		return 0;
	chart.marks = dama_alloc(results->count, sizeof(*chart.marks), error);
	script = chart.marks ? dama_gnuplot_begin("Slots against expiries", 480, error) : NULL;
	if (!script) {
		free(chart.marks);
		return -1;
	}
	choose_colours(&chart);
	gather_marks(&chart);
	write_marks(script, &chart);
	write_plot(script, &chart);
	free(chart.marks);
	return dama_gnuplot_finish(script, out, error);
}
