// SPDX-License-Identifier: GPL-2.0-or-later
/* Makes some of the runs, one after another, here or in a guest. */
#include <fcntl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "batch.h"
#include "os/process.h"
#include "report/comparison.h"
#include "util/output_file.h"
#include "util/text_table.h"

#define OUTPUT_KEPT 16384L	/* bytes, from the end */

/* Which link and seed. */
struct choice {
	const char *profile;	/* or NULL */
	bool seeded;
	u64 seed;
};

static struct choice choose(const struct batch *batch, u32 number)
{
	const struct link_options *options = batch->options;
	u32 each = batch->seeds ?: 1;

	return (struct choice) {
		.profile = batch->profiles.count ? batch->profiles.items[number / each] : batch->profile,
		.seeded = options->seeded || batch_compares(batch),
		.seed = (options->seeded ? options->seed : 1) + number % each,
	};
}

/* As if they had been typed. Parallel runs share a folder, and can name their files by them. */
static void apply(const struct cli *cli, struct batch *batch, const struct choice *choice)
{
	struct dama_text seed = dama_format_value(DAMA_UNIT_COUNT, choice->seed);

	setenv("DAMA_PROFILE", choice->profile ?: "", 1);
	setenv("DAMA_SEED", seed.text, 1);
	optarg = seed.text;
	link_option(cli, 'S', batch->options);
	optarg = (char *)choice->profile;
	if (batch->profiles.count)
		link_option(cli, 'P', batch->options);
	link_words(cli, 0, batch->options);
}

static int run_here(struct cli *cli, struct batch *batch, FILE *report)
{
	if (batch->virtual_time) {
		/* Every guest has this back end, and its losses repeat on every kernel. */
		batch->options->plan.backend = batch->options->plan.backend ?: &dama_tun_backend;
		batch_align_clock();
	}
	return batch->run(cli, batch, report);
}

/* Returns the exit status, or -1. */
static int run_apart(struct cli *cli, struct batch *batch, const struct choice *choice, FILE *report,
		     FILE *output, struct dama_error *error)
{
	pid_t child = dama_process_fork(SIGTERM, error);
	int status;

	if (child)
		return child < 0 || waitpid(child, &status, 0) < 0 ? -1 : dama_process_status(status);
	dup2(open("/dev/null", O_RDONLY | O_CLOEXEC), STDIN_FILENO);
	dup2(fileno(output), STDOUT_FILENO);
	dup2(fileno(output), STDERR_FILENO);
	apply(cli, batch, choice);
	batch->quiet = true;
	status = run_here(cli, batch, report);
	fflush(NULL);
	_exit(status);
}

static json_t *read_output(FILE *output)
{
	off_t size = lseek(fileno(output), 0, SEEK_END);
	char text[OUTPUT_KEPT];
	ssize_t length = pread(fileno(output), text, sizeof(text), max(size - OUTPUT_KEPT, 0L));

	return dama_json_bytes(text, max(length, 0L));
}

static void show_progress(const json_t *run)
{
	json_t *name = dama_run_name(run);

	dama_print_line(stderr, DAMA_PLAIN, false, "%s %s", json_string_value(name),
			dama_run_outcome(run).text);
	json_decref(name);
}

/* Returns false if the run left no report, as when its link could not be built. */
static bool record(const struct batch *batch, const struct choice *choice, FILE *report, FILE *output,
		   FILE *results)
{
	json_t *run, *said = read_output(output);

	rewind(report);
	run = json_loadf(report, 0, NULL);
	if (!run) {
		fputs(json_string_value(said), stderr);
		json_decref(said);
		return false;
	}
	if (choice->profile)
		json_object_set_new(run, "profile",
				    dama_json_bytes(choice->profile, strlen(choice->profile)));
	if (choice->seeded)
		json_object_set_new(run, "seed", dama_json_count(choice->seed));
	if (batch_compares(batch))
		json_object_set(run, "output", said);
	if (batch_compares(batch) && !batch->quiet)
		show_progress(run);
	json_decref(said);
	dama_json_print(results, run);
	return !fflush(results);
}

int batch_run_part(struct cli *cli, struct batch *batch, const struct batch_part *part)
{
	struct dama_error error;
	int status = 0;
	u32 number;

	/* A parent that ignores SIGCHLD would hide each run's end. */
	if (batch_compares(batch))
		signal(SIGCHLD, SIG_DFL);
	for (number = part->first; number < batch_size(batch) && !status; number += part->count) {
		FILE *report = dama_scratch_file(&error), *output = dama_scratch_file(&error);
		struct choice choice = choose(batch, number);

		if (!report || !output)
			return cli_fail(&error);
		status = batch_compares(batch) ? run_apart(cli, batch, &choice, report, output, &error) :
						 run_here(cli, batch, report);
		if (status < 0)
			status = cli_fail(&error);
		else if (!record(batch, &choice, report, output, part->results))
			status = status ?: EXIT_FAILURE;
		else if (batch_compares(batch))
			status = 0;
		fclose(report);
		fclose(output);
	}
	return status;
}
