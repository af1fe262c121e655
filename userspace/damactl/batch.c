// SPDX-License-Identifier: GPL-2.0-or-later
/* Shares the runs out, and gathers their results. */
#include <sched.h>

#include "batch.h"
#include "report/comparison.h"
#include "report/junit.h"
#include "util/output_file.h"

#define MOST_SEEDS	1000
#define MOST_JOBS	64

static void read_profiles(const struct cli *cli, struct dama_list *profiles)
{
	struct dama_words words = {};
	struct dama_error error;
	int i;

	if (profiles->count)
		cli_usage_error(cli, "--compare is given twice; list all in one, as in geo-vsat,uhf-dama");
	if (dama_read_list(optarg, true, profiles, &error))
		cli_usage_error(cli, "--compare: %s", error.text);
	for (i = 0; i < profiles->count; i++)
		if (dama_words_set(cli->context, &words, DAMA_SCOPE_LINK, "profile",
				   profiles->items[i], &error))
			cli_usage_error(cli, "--compare: %s", error.text);
}

bool batch_option(const struct cli *cli, int option, struct batch *batch)
{
	if (option == 'P')
		batch->profile = optarg;
	if (option == OPTION_VIRTUAL_TIME)
		batch->virtual_time = true;
	else if (option == OPTION_COMPARE)
		read_profiles(cli, &batch->profiles);
	else if (option == OPTION_SEEDS)
		batch->seeds = cli_number(cli, "--runs", 1, MOST_SEEDS);
	else if (option == OPTION_JOBS)
		batch->jobs = cli_number(cli, "--jobs", 1, MOST_JOBS);
	else if (option == OPTION_JUNIT)
		batch->junit_path = output_path(cli, "--junit");
	else
		return false;
	return true;
}

bool batch_takes_output(const struct batch *batch)
{
	return !strcmp(batch->report_path ?: "", "-") || !strcmp(batch->junit_path ?: "", "-");
}

static void spare_input(const struct cli *cli, const char *option, const char *path)
{
	if (path && dama_is_input(cli->context, path))
		cli_usage_error(cli, "%s is an input, and %s would replace it", path, option);
}

void batch_spare_inputs(const struct cli *cli, const struct batch *batch)
{
	spare_input(cli, "--report", batch->report_path);
	spare_input(cli, "--junit", batch->junit_path);
}

static void check_options(const struct cli *cli, const struct batch *batch)
{
	const char *report = batch->report_path, *junit = batch->junit_path;
	const struct link_options *options = batch->options;

	if (batch->profiles.count && dama_ids_any(options->both.preset))
		cli_usage_error(cli, "--compare chooses the profiles; add this one to its list");
	if (batch->jobs && !batch->virtual_time)
		cli_usage_error(cli, "--jobs needs --virtual-time, since runs in real time would disturb each other");
	if (batch->seeds && options->seed > DAMA_MOST_SEED - (batch->seeds - 1))
		cli_usage_error(cli, "--runs would pass the largest seed; give a smaller --seed");
	if (report && junit && (!strcmp(report, junit) || dama_same_file(report, junit)))
		cli_usage_error(cli, "--report and --junit cannot both go to %s", junit);
}

static u32 count_parts(const struct batch *batch)
{
	cpu_set_t cpus;
	u32 jobs;

	if (!batch->virtual_time || sched_getaffinity(0, sizeof(cpus), &cpus))
		return 1;
	jobs = min(CPU_COUNT(&cpus), MOST_JOBS);
	return min(batch->jobs ?: jobs, batch_size(batch));
}

/* Returns the runs in order, or NULL if one is missing. */
static json_t *gather(const struct batch *batch, const struct batch_part *parts)
{
	json_t *runs = json_array();
	u32 i, part = 0;

	for (i = 0; i < parts->count; i++)
		rewind(parts[i].results);
	for (i = 0; i < batch_size(batch); i++) {
		json_t *run = json_loadf(parts[part].results, JSON_DISABLE_EOF_CHECK, NULL);

		part = part + 1 < parts->count ? part + 1 : 0;
		if (json_array_append_new(runs, run)) {
			json_decref(runs);
			return NULL;
		}
	}
	return runs;
}

/* Returns whether a comparison has a run that failed. */
static bool write_results(const struct batch *batch, json_t *runs, FILE *report, FILE *junit)
{
	json_t *whole = batch_compares(batch) ? dama_comparison_json(runs, batch->seeds ?: 1) : NULL;
	bool failed = false;
	const json_t *run;
	size_t i;

	json_array_foreach(runs, i, run)
		failed |= whole && !dama_run_succeeded(run);
	if (whole)
		dama_comparison_print(report == stdout || junit == stdout ? stderr : stdout, whole);
	if (junit)
		dama_junit_of_runs(junit, runs);
	if (report)
		dama_json_print(report, json_incref(whole ?: json_array_get(runs, 0)));
	json_decref(whole);
	return failed;
}

static int run_parts(struct cli *cli, struct batch *batch, const struct batch_part *parts,
		     struct dama_output *report, struct dama_output *junit)
{
	struct dama_error error;
	json_t *runs;
	int status;

	if (!batch->virtual_time && batch_size(batch) > 1 && !batch->quiet)
		fprintf(stderr, "damactl: making %u runs in real time, one after another; --virtual-time is quicker\n",
			batch_size(batch));
	status = batch->virtual_time ? batch_run_in_guests(cli, batch, parts) :
				       batch_run_part(cli, batch, parts);
	runs = gather(batch, parts);
	if (!runs)
		return status ?: EXIT_FAILURE;
	if (write_results(batch, runs, report->file, junit->file))
		status = EXIT_FAILURE;
	json_decref(runs);
	if (!dama_output_commit(report, &error) && !dama_output_commit(junit, &error))
		return status;
	cli_fail(&error);
	return status ?: EXIT_FAILURE;
}

static int open_parts(struct batch_part *parts, u32 count, struct dama_error *error)
{
	u32 i;

	for (i = 0; i < count; i++) {
		parts[i] = (struct batch_part){ i, count, dama_scratch_file(error) };
		if (!parts[i].results)
			return -1;
	}
	return 0;
}

int batch_run(struct cli *cli, struct batch *batch)
{
	struct dama_output report = {}, junit = {};
	struct batch_part parts[MOST_JOBS] = {};
	struct dama_error error;
	int status, i;

	check_options(cli, batch);
	if (!batch->virtual_time && !batch_compares(batch) && !batch->junit_path)
		return batch->run(cli, batch, NULL);
	if (batch->virtual_time && batch_part_of_guest(parts))
		return batch_run_part(cli, batch, parts);

	if ((batch->report_path && dama_output_open(&report, batch->report_path, stdout, &error)) ||
	    (batch->junit_path && dama_output_open(&junit, batch->junit_path, stdout, &error)) ||
	    open_parts(parts, count_parts(batch), &error))
		status = cli_fail(&error);
	else
		status = run_parts(cli, batch, parts, &report, &junit);
	for (i = 0; i < MOST_JOBS && parts[i].results; i++)
		fclose(parts[i].results);
	dama_output_discard(&report);
	dama_output_discard(&junit);
	return status;
}
