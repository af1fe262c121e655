// SPDX-License-Identifier: GPL-2.0-or-later
#include <sys/stat.h>

#include "report/inputs.h"
#include "report/page.h"
#include "report/run_report.h"

static int add_run(struct dama_inputs *inputs, json_t *object, struct dama_error *error)
{
	if (inputs->run)
		return dama_fail(error, "a page takes one run's report; for several runs, use \"damactl run --compare\" or --runs");
	inputs->run = json_incref(object);
	return dama_run_report_check(object, error);
}

static int add_object(struct dama_inputs *inputs, json_t *object, struct dama_error *error)
{
	if (!inputs->results_only && (dama_is_run_report(object) || dama_is_comparison(object)))
		return add_run(inputs, object, error);
	if (inputs->results_only || json_object_get(object, "format"))
		return dama_results_merge(&inputs->results, object, error);
	if (!json_object_get(object, "priorities"))
		return dama_recording_add_json(&inputs->recording, object, error);
	if (inputs->status)
		return dama_fail(error, "a report takes one terminal's statistics");
	if (!dama_json_has_figures(object, 1))
		return dama_fail(error, "the statistics are damaged: a figure is missing or not a number");
	inputs->status = json_incref(object);
	return 0;
}

static int read_objects(struct dama_inputs *inputs, struct dama_lines *lines,
			struct dama_error *error)
{
	json_t *object;
	int result;

	while ((result = dama_json_next(lines, &object, &inputs->point_bytes, error)) > 0) {
		result = add_object(inputs, object, error);
		json_decref(object);
		if (result)
			return dama_fail_in(error, "%s:%llu", lines->name, lines->number + 1);
	}
	return result;
}

static int read_any(struct dama_inputs *inputs, struct dama_lines *lines, struct dama_error *error)
{
	int first = dama_lines_peek(lines, error);

	if (first < 0)
		return -1;
	if (first == DAMA_TEXT_END)
		return dama_fail(error, "%s: the file is empty", lines->name);
	if (first == '{' || inputs->results_only)
		return read_objects(inputs, lines, error);
	if (dama_recording_read_csv(&inputs->recording, lines, error))
		return -1;
	if (inputs->recording.cut_short)
		dama_error_set(&inputs->warning,
			       "%s:%llu: the last row has no line end; check that the file is not truncated",
			       lines->name, lines->number);
	return 0;
}

static int read_file(struct dama_inputs *inputs, struct dama_context *context, const char *path,
		     struct dama_error *error)
{
	struct dama_lines lines;
	int result;

	if (dama_lines_open(&lines, context, path, DAMA_ANY_SIZE, error))
		return -1;
	result = read_any(inputs, &lines, error);
	dama_lines_close(&lines);
	return result;
}

/* The size of a plain file that begins as a sweep's results do, or else 0. */
static u64 size_of_results(const char *path)
{
	char start[4096];
	struct stat status;
	size_t length;
	FILE *file;

	if (!strcmp(path, "-") || stat(path, &status) || !S_ISREG(status.st_mode))
		return 0;
	file = fopen(path, "re");
	if (!file)
		return 0;
	length = fread(start, 1, sizeof(start), file);
	fclose(file);
	return memmem(start, length, "\"points\"", strlen("\"points\"")) ? status.st_size : 0;
}

/* Reading would find results that are too large too, but only after a minute. */
int dama_inputs_read(struct dama_inputs *inputs, struct dama_context *context,
		     const char *const *paths, int count, struct dama_error *error)
{
	u64 bytes = 0;
	int i;

	for (i = 0; i < count; i++) {
		bytes += size_of_results(paths[i]);
		if (bytes > DAMA_MOST_POINT_BYTES)
			return dama_fail(error, "%s: " DAMA_TOO_MANY_RESULTS, paths[i]);
	}
	for (i = 0; i < count; i++)
		if (read_file(inputs, context, paths[i], error))
			return -1;
	return 0;
}

void dama_inputs_free(struct dama_inputs *inputs)
{
	dama_results_free(&inputs->results);
	json_decref(inputs->status);
	json_decref(inputs->run);
	inputs->status = NULL;
	inputs->run = NULL;
}

/* Whether the recording could be of this run: it starts at frame 0 and has as many frames. */
static bool is_one_run(const struct dama_results *results, const struct dama_recording *recording)
{
	json_t *point;
	bool same;

	if (results->count > 1)
		return false;
	point = dama_results_point(results, 0);
	same = !recording->course.series.first &&
	       (double)recording->rows == dama_json_number(point, "frames");
	json_decref(point);
	return same;
}

int dama_inputs_page(FILE *out, const struct dama_inputs *inputs, struct dama_error *error)
{
	const struct dama_results *results = &inputs->results;
	bool recorded = inputs->recording.rows;

	if (inputs->run && (results->head || recorded || inputs->status))
		return dama_fail(error, "a run's report makes a page alone; make a report of each");
	if (inputs->run)
		return dama_page_of_report(out, inputs->run, error);
	if (!results->head && !recorded)
		return dama_fail(error,
				 "there are no frames to report on; record some with \"damactl monitor DEV --csv\"");
	if (!results->head)
		return dama_page_of_recording(out, &inputs->recording, inputs->status, error);
	if (dama_results_check(results, error))
		return -1;
	if (inputs->status || (recorded && !is_one_run(results, &inputs->recording)))
		return dama_fail(error, "these files are not of one run; make a report of each");
	return dama_page_of_results(out, results, &inputs->recording.course, recorded, error);
}
