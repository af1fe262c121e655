// SPDX-License-Identifier: GPL-2.0-or-later
#include "report/page.h"
#include "report/plots.h"

static void begin_page(FILE *out, const char *title)
{
	fputs("<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
	      "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
	      "<style>\n"
	      "body { font: 15px/1.5 sans-serif; color: #222; background: #fff;\n"
	      "  max-width: 960px; margin: 2em auto; padding: 0 1em }\n"
	      "h1 { font-size: 1.6em } h2 { font-size: 1.25em; margin-top: 2em }\n"
	      "p { margin: .4em 0 } svg { display: block; margin: 1.5em 0 }\n"
	      ".table { overflow: auto; max-height: 36em; margin: 1.2em 0 }\n"
	      "table { font-size: 14px; border-collapse: collapse; font-variant-numeric: tabular-nums }\n"
	      "th, td { padding: .2em .6em; text-align: right; white-space: nowrap;\n"
	      "  border-bottom: 1px solid #e6e6e6 }\n"
	      "th { position: sticky; top: 0; background: #f3f5f7 } .label { text-align: left }\n"
	      "footer { color: #666; font-size: .85em; margin-top: 3em }\n"
	      "</style>\n<title>", out);
	dama_print_text(out, title, DAMA_HTML);
	fputs("</title>\n</head>\n<body>\n<h1>", out);
	dama_print_text(out, title, DAMA_HTML);
	fputs("</h1>\n", out);
}

static int end_page(FILE *out)
{
	fputs("<footer>Made by damactl " DAMA_VERSION ".</footer>\n</body>\n</html>\n", out);
	return 0;
}

static int plot_series(FILE *out, const struct dama_series *series, struct dama_error *error)
{
	return dama_plot_load(out, series, error) ?: dama_plot_backlog(out, series, error);
}

static int draw_point(FILE *out, const struct dama_results *results, u32 index,
		      const struct dama_series *series, struct dama_error *error)
{
	json_t *point = dama_results_point(results, index);
	int result;

	if (dama_results_axis(results, 0)) {
		dama_print_line(out, DAMA_HTML, true, "%s", dama_point_label(results, point).text);
		dama_print_point(out, point, DAMA_HTML);
	}
	if (series && dama_json_number(results->head, "runs") > 1)
		dama_print_line(out, DAMA_HTML, false,
				"The plots over time show the first run; delays are means over all runs.");
	if (series && json_object_get(point, "terminals"))
		dama_print_line(out, DAMA_HTML, false, "The plots add all terminals together.");
	result = series ? plot_series(out, series, error) : 0;
	if (!result && series && json_object_get(point, "per_terminal"))
		result = dama_plot_pool(out, series, point, error);
	if (!result)
		result = dama_plot_terminals(out, point, error) ?:
			 dama_plot_delays(out, point, error);
	json_decref(point);
	return result;
}

int dama_page_of_results(FILE *out, const struct dama_results *results,
			 const struct dama_series *series, u32 series_count,
			 struct dama_error *error)
{
	const char *title = dama_json_text(results->head, "title");
	u32 i;

	begin_page(out, *title ? title : "DAMA simulation");
	dama_print_results(out, results, DAMA_HTML);
	if (dama_plot_sweep(out, results, error))
		return -1;
	for (i = 0; i < results->count && results->count <= DAMA_MOST_DRAWN; i++)
		if (draw_point(out, results, i, i < series_count ? &series[i] : NULL, error))
			return -1;
	return end_page(out);
}

static void explain_recording(FILE *out, const struct dama_recording *recording, bool has_status)
{
	const struct dama_series *series = &recording->series;

	dama_print_line(out, DAMA_HTML, false, "Frames %llu to %llu. Delays are in frames.",
			series->first, series->last);
	if (recording->missing)
		dama_print_line(out, DAMA_HTML, false, "%llu frames are missing from the recording.",
				recording->missing);
	if (has_status)
		dama_print_line(out, DAMA_HTML, false,
				"The tables and delays are the terminal's own, since it was created.");
	else if (!recording->detailed)
		dama_print_line(out, DAMA_HTML, false,
				"The recording lacks the columns for arrivals and queues.");
	else
		dama_print_line(out, DAMA_HTML, false, "Delays are inferred from the queues' lengths%s",
				recording->approximate ?
				"; around expiries and drops they are approximate." : ".");
}

int dama_page_of_recording(FILE *out, const struct dama_recording *recording,
			   const json_t *status, struct dama_error *error)
{
	json_t *inferred = dama_recording_json(recording);
	const json_t *figures = status ?: inferred;
	int result;

	begin_page(out, "DAMA recording");
	explain_recording(out, recording, status);
	dama_print_point(out, figures, DAMA_HTML);
	result = recording->detailed ? plot_series(out, &recording->series, error) :
				       dama_plot_load(out, &recording->series, error);
	if (!result)
		result = dama_plot_delays(out, figures, error);
	json_decref(inferred);
	return result ?: end_page(out);
}
