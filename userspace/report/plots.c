// SPDX-License-Identifier: GPL-2.0-or-later
#include "report/gnuplot.h"
#include "report/plots.h"

#define SMOOTHING_FRAMES 14

const char *const dama_colours[DAMA_COLOURS] = {
	"#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00",
};

static double total(const struct dama_series *series, int quantity)
{
	unsigned int bucket;
	double sum = 0;

	for (bucket = 0; bucket < series->count; bucket++)
		sum += series->sums[bucket][quantity];
	return sum;
}

/* The mean load of the frames up to @bucket. Single frames vary too much to compare by eye. */
static double smoothed_load(const struct dama_series *series, unsigned int bucket)
{
	unsigned int reach = (SMOOTHING_FRAMES - 1) >> min(series->shift, 8U), i;
	double bytes = 0, frames = 0;

	for (i = bucket - min(bucket, reach); i <= bucket; i++) {
		bytes += series->sums[i][DAMA_ARRIVED_BYTES];
		frames += series->sums[i][DAMA_FRAMES_SEEN];
	}
	return series->sums[bucket][DAMA_FRAMES_SEEN] > 0 ? bytes / frames : NAN;
}

/* Seconds a frame, or 1 if the plots must count frames. */
static double time_step(u64 frame_ns)
{
	return frame_ns ? (double)frame_ns / NSEC_PER_SEC : 1;
}

static void label_time(FILE *script, const struct dama_series *series, u64 frame_ns)
{
	u64 frames = BIT_ULL(series->shift);

	fprintf(script, "set xrange [%#.15g:%#.15g]\nset xlabel '%s", (double)series->first * time_step(frame_ns),
		((double)series->last + 1) * time_step(frame_ns), frame_ns ? "seconds" : "frame");
	if (series->shift && frame_ns)
		fprintf(script, " (each step is the mean of %s)",
			dama_describe_time((double)frames * (double)frame_ns).text);
	else if (series->shift)
		fprintf(script, " (each step is the mean of %llu)", frames);
	fputs("'\n", script);
}

/*
 * Writes $frames, two rows a step: the time, the smoothed load, and quantity q in column 2 + q.
 * All but the time are multiplied by @scale.
 */
static FILE *begin_timeline(const char *title, struct dama_scale scale, const struct dama_series *series,
			    u64 frame_ns, bool all_zero, struct dama_error *error)
{
	FILE *script = dama_gnuplot_begin(title, 340, error);
	unsigned int edge;
	int quantity;

	if (!script)
		return NULL;
	fputs("$frames << END\n", script);
	for (edge = 0; edge < 2 * series->count; edge++) {
		u64 frame = min(series->first + ((u64)(edge + 1) / 2 << series->shift), series->last + 1);

		fprintf(script, "%.15g %g", (double)frame * time_step(frame_ns),
			scale.factor * smoothed_load(series, edge / 2));
		for (quantity = DAMA_ARRIVED_BYTES; quantity < DAMA_QUANTITIES; quantity++)
			fprintf(script, " %g", scale.factor * dama_series_mean(series, edge / 2, quantity));
		fputc('\n', script);
	}
	fprintf(script, "END\nset yrange [0:%s]\nset ylabel '%s'\n", all_zero ? "1" : "1<*", scale.unit);
	label_time(script, series, frame_ns);
	return script;
}

static struct dama_scale load_scale(const struct dama_series *series, u64 frame_ns)
{
	double peak = 0;
	unsigned int i;

	if (!frame_ns)
		return (struct dama_scale) { 1, "bytes a frame" };
	for (i = 0; i < series->count; i++)
		peak = fmax(peak, fmax(dama_series_mean(series, i, DAMA_CAPACITY),
				       dama_series_mean(series, i, DAMA_ARRIVED_BYTES)));
	return dama_scale_for_rate(peak, frame_ns);
}

int dama_plot_load(FILE *out, const struct dama_series *series, u64 frame_ns, struct dama_error *error)
{
	bool offered = total(series, DAMA_ARRIVED_BYTES) > 0 || total(series, DAMA_SENT_BYTES) <= 0;
	FILE *script = begin_timeline("Offered load against capacity", load_scale(series, frame_ns),
				      series, frame_ns, total(series, DAMA_ARRIVED_BYTES) +
				      total(series, DAMA_CAPACITY) <= 0, error);

	if (!script)
		return -1;
	fprintf(script,
		"plot $frames using 1:%d with filledcurves y=0 linecolor '#cfe3f1' title '%s', ",
		2 + (offered ? DAMA_ARRIVED_BYTES : DAMA_SENT_BYTES), offered ? "offered" : "sent");
	if (offered)
		fprintf(script,
			"$frames using 1:2 every 2 with lines linewidth 1.5 linecolor '%s' title 'offered, smoothed', ",
			dama_colours[0]);
	fprintf(script, "$frames using 1:%d with lines linewidth 2 linecolor '%s' title 'capacity'\n",
		2 + DAMA_CAPACITY, dama_colours[5]);
	return dama_gnuplot_finish(script, out, error);
}

int dama_plot_backlog(FILE *out, const struct dama_series *series, u64 frame_ns, struct dama_error *error)
{
	double packets = total(series, DAMA_DISCARDED);
	int band, below;
	FILE *script;

	for (band = 0; band < DAMA_BANDS; band++)
		packets += total(series, DAMA_QUEUED + band);
	script = begin_timeline("Backlog", (struct dama_scale) { 1, "packets waiting" }, series, frame_ns,
				packets <= 0, error);
	if (!script)
		return -1;
	fputs("plot ", script);
	for (band = DAMA_BANDS - 1; band >= 0; band--) {
		if (band && total(series, DAMA_QUEUED + band) <= 0)
			continue;
		fputs("$frames using 1:(0", script);
		for (below = 0; below <= band; below++)
			fprintf(script, "+$%d", 2 + DAMA_QUEUED + below);
		fprintf(script, ") with filledcurves y=0 linecolor '%s' title 'priority %d'%s",
			dama_colours[band], band + 1, band ? ", " : "");
	}
	if (total(series, DAMA_DISCARDED) > 0)
		fprintf(script,
			", $frames using 1:($%d > 0 ? $%d : NaN) every 2 with points pointtype 2 pointsize 0.7 linewidth 1.5 linecolor 'black' title 'discarded'",
			2 + DAMA_DISCARDED, 2 + DAMA_DISCARDED);
	fputc('\n', script);
	return dama_gnuplot_finish(script, out, error);
}

int dama_plot_pool(FILE *out, const struct dama_series *series, const json_t *point,
		   struct dama_error *error)
{
	double pool = dama_json_number(point, "pool");
	FILE *script = begin_timeline("Use of the pool", (struct dama_scale) { 1, "slots" }, series,
				      (u64)dama_frame_ns(point), pool + total(series, DAMA_ASKING) <= 0, error);

	if (!script)
		return -1;
	fprintf(script,
		"plot $frames using 1:%d with filledcurves y=0 linecolor '#cfe3f1' title 'held', $frames using 1:%d with lines linecolor '%s' title 'asked for', %g with lines linewidth 2 linecolor '%s' title 'pool'\n",
		2 + DAMA_EXTRA_SLOTS, 2 + DAMA_ASKING, dama_colours[0], pool, dama_colours[5]);
	return dama_gnuplot_finish(script, out, error);
}

int dama_plot_terminals(FILE *out, const json_t *point, struct dama_error *error)
{
	const json_t *members = json_object_get(point, "per_terminal"), *member;
	size_t count = json_array_size(members), i;
	double most_slots = 1, most_expired = 1;
	FILE *script;

	if (count < 2)
		return 0;
	script = dama_gnuplot_begin("Each terminal", 300, error);
	if (!script)
		return -1;
	fputs("$members << END\n", script);
	json_array_foreach(members, i, member) {
		double slots = dama_json_number(member, "mean_extra_slots");
		double expired = dama_figure(member, 0, "expired_percent").mean;

		fprintf(script, "%zu %g %g\n", i + 1, slots, expired);
		most_slots = max(most_slots, slots);
		most_expired = max(most_expired, expired);
	}
	fprintf(script,
		"END\nset xlabel 'terminal, in the order of the table'\nset ylabel 'mean extra slots'\n"
		"set y2tics nomirror\nset xrange [0.4:%zu.6]\n"
		"set yrange [0:%g]\nset y2range [0:%g]\nset xtics %s\nset boxwidth 0.8\n"
		"set style fill solid noborder\n"
		"plot $members using 1:2 with boxes linecolor '#cfe3f1' title 'slots', $members using 1:3 axes x1y2 with points pointtype 7 pointsize 0.7 linecolor '%s' title 'expired, %% (right)'\n",
		count, 1.1 * most_slots, 1.1 * most_expired, count > 20 ? "autofreq" : "1",
		dama_colours[5]);
	return dama_gnuplot_finish(script, out, error);
}

static int plot_histogram(FILE *out, const json_t *histogram, int priority, double frame_ns,
			  struct dama_error *error)
{
	size_t bins = json_array_size(histogram), shown = max(bins, (size_t)7), bin;
	struct dama_scale scale = dama_scale_for_time((double)shown * frame_ns);
	double step = frame_ns > 0 ? frame_ns * scale.factor : 1;
	char title[32];
	FILE *script;

	snprintf(title, sizeof(title), "Delays at priority %d", priority);
	script = dama_gnuplot_begin(title, 260, error);
	if (!script)
		return -1;
	fputs("$delays << END\n", script);
	for (bin = 0; bin < bins; bin++)
		fprintf(script, "%g %g\n", (double)(bin + 1) * step,
			json_number_value(json_array_get(histogram, bin)));
	fprintf(script,
		"END\nset xlabel '%s in the queue%s'\nset ylabel 'packets sent'\n"
		"set xrange [%#g:%#g]\nset yrange [0:1<*]\nset xtics %s\nset boxwidth %#g\n"
		"set style fill solid noborder\nunset key\nset bmargin 3.5\n"
		"plot $delays using 1:2 with boxes linecolor '%s' title '%s'\n",
		frame_ns <= 0 ? "frames" : *scale.unit == 's' ? "seconds" : "milliseconds",
		bins >= TC_DAMA_DELAY_BINS ? "; the last bar takes all longer delays" : "",
		0.4 * step, ((double)shown + 0.6) * step, frame_ns > 0 || bins > 20 ? "autofreq" : "1",
		0.8 * step, dama_colours[priority - 1], title);
	return dama_gnuplot_finish(script, out, error);
}

int dama_plot_delays(FILE *out, const json_t *point, struct dama_error *error)
{
	int priority;

	for (priority = 1; priority <= DAMA_BANDS; priority++) {
		json_t *histogram = json_object_get(dama_json_flow(point, priority),
						    "delay_histogram");

		if (json_array_size(histogram) &&
		    plot_histogram(out, histogram, priority, dama_frame_ns(point), error))
			return -1;
	}
	return 0;
}
