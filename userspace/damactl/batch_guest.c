// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Virtual time. Each guest runs this same damactl with the same arguments, and
 * a variable tells it which part of the runs is its own.
 */
#include <fcntl.h>
#include <sys/wait.h>

#include "batch.h"
#include "guest/qemu.h"
#include "util/clock.h"
#include "util/memory.h"
#include "util/output_file.h"

#define PART		"DAMA_GUEST_PART"
#define MEGABYTES	2048
#define LOG_SHOWN	4096L	/* bytes, from the end */

/* The kernel rounds a timer of some minutes to 4096 ticks, which last this long at 250 Hz. */
#define TIMER_CYCLE	(16384 * NSEC_PER_MSEC)

bool batch_part_of_guest(struct batch_part *part)
{
	char *text = getenv(PART);

	if (!text || fcntl(DAMA_GUEST_RESULTS, F_SETFD, FD_CLOEXEC))
		return false;
	part->first = strtoul(text, &text, 10);
	part->count = strtoul(text + !!*text, NULL, 10);
	part->results = fdopen(DAMA_GUEST_RESULTS, "w");
	unsetenv(PART);
	setenv("DAMA_VIRTUAL_TIME", "1", 1);
	return part->count && part->results;
}

/* TCP's timers then fire alike, however long the boot or the last run took. */
void batch_align_clock(void)
{
	dama_sleep_until((dama_now() / TIMER_CYCLE + 1) * TIMER_CYCLE);
}

static void show_log(FILE *log)
{
	int byte;

	fseek(log, 0, SEEK_END);
	fseek(log, max(ftell(log) - LOG_SHOWN, 0L), SEEK_SET);
	while ((byte = fgetc(log)) != EOF)
		fputc(byte, stderr);
}

void batch_pass_signal(const struct batch *batch)
{
	fflush(NULL);
	/* Only the guest's terminal saw this Ctrl-C, and a calling script should stop too. */
	if (batch->fatal == SIGINT && !batch->caught)
		kill(0, SIGINT);
	if (batch->fatal)
		raise(batch->fatal);
}

static int status_of(struct batch *batch, const struct dama_guest *guest, int caught, FILE *log)
{
	int fatal = !guest->ended ? caught : WIFSIGNALED(guest->status) ? WTERMSIG(guest->status) : 0;

	batch->fatal = fatal;
	batch->caught = caught;
	if (fatal)
		return 128 + fatal;
	if (guest->ended)
		return WEXITSTATUS(guest->status);
	show_log(log);
	fputs("damactl: the guest stopped before the command ended; its log is above\n", stderr);
	return EXIT_FAILURE;
}

static int run_guests(struct batch *batch, const struct dama_guest *model, const struct batch_part *parts,
		      FILE *log, struct dama_error *error)
{
	size_t count = parts->count, variables = 0, i;
	struct dama_guest guests[count];
	char **environments, settings[count][48];
	int caught, status = 0;

	while (environ[variables])
		variables++;
	environments = dama_alloc(count * (variables + 2), sizeof(*environments), error);
	if (!environments)
		return -1;
	for (i = 0; i < count; i++) {
		char **environment = environments + i * (variables + 2);

		snprintf(settings[i], sizeof(settings[i]), PART "=%zu/%zu", i, count);
		environment[0] = settings[i];
		memcpy(environment + 1, environ, variables * sizeof(*environ));
		guests[i] = *model;
		guests[i].environment = environment;
		guests[i].results = fileno(parts[i].results);
		guests[i].log = fileno(log);
	}
	caught = dama_guests_run(guests, count, error);
	free(environments);
	for (i = 0; i < count && !status; i++)
		status = caught < 0 ? -1 : status_of(batch, &guests[i], caught, log);
	return status;
}

static int find_places(char *program, char *folder, struct dama_error *error)
{
	if (!realpath("/proc/self/exe", program))
		return dama_fail(error, "cannot find damactl itself: %m");
	if (!getcwd(folder, PATH_MAX))
		return dama_fail(error, "cannot find the current folder: %m");
	return strcmp(folder, "/") != 0 ? 0 :
	       dama_fail(error, "the guest shares the current folder, which cannot be /; change to another");
}

int batch_run_in_guests(struct cli *cli, struct batch *batch, const struct batch_part *parts)
{
	char program[PATH_MAX], folder[PATH_MAX], *argv[cli->argc + 2];
	struct dama_guest_kernel kernel;
	struct dama_guest guest = {
		.kernel = &kernel,
		.argv = argv,
		.share = folder,
		.cpus = 1,
		.megabytes = MEGABYTES,
		.virtual_time = true,
		.unattended = batch_compares(batch),
	};
	struct dama_error error;
	int status = -1;
	FILE *log;

	argv[0] = program;
	memcpy(argv + 1, cli->argv, (cli->argc + 1) * sizeof(*argv));
	if (dama_qemu_check(&error) || find_places(program, folder, &error) ||
	    dama_guest_kernel_find(&kernel, getenv("DAMA_KERNEL_ROOT") ?: "", &error)) {
		dama_error_prefix(&error, "--virtual-time");
		return cli_fail(&error);
	}
	log = dama_scratch_file(&error);
	if (log) {
		status = run_guests(batch, &guest, parts, log, &error);
		fclose(log);
	}
	close(kernel.image);
	return status < 0 ? cli_fail(&error) : status;
}
