/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What "damactl run" does around its runs: several links and seeds, guests, and result files. */
#ifndef DAMACTL_BATCH_H
#define DAMACTL_BATCH_H

#include "link_options.h"
#include "scenario_options.h"

#define BATCH_OPTIONS \
	{ "virtual-time", no_argument, NULL, OPTION_VIRTUAL_TIME }, \
	{ "compare", required_argument, NULL, OPTION_COMPARE }, \
	{ "runs", required_argument, NULL, OPTION_SEEDS }, \
	{ "jobs", required_argument, NULL, OPTION_JOBS }, \
	{ "html", required_argument, NULL, OPTION_HTML }, \
	{ "pcap", required_argument, NULL, OPTION_PCAP }, \
	JUNIT_OPTION

#define BATCH_HELP \
	"  --html FILE      also write a page that shows where the time went\n" \
	"  --pcap FILE      also write pcapng of both ends, with each packet's fate\n" \
	"  --virtual-time   skip all waiting, in a QEMU guest; computing is slower there,\n" \
	"                   and only files under the current folder are kept\n" \
	"  --compare A,B    run on each of these profiles, and print one table\n" \
	"  --runs N         run with N seeds, from --seed or 1, and print one table\n" \
	"  --jobs N         runs at once in virtual time (one for each CPU)\n" \
	"  --junit FILE     also write the outcome as JUnit XML\n"

enum { OPTION_VIRTUAL_TIME = 0x200, OPTION_COMPARE, OPTION_SEEDS, OPTION_JOBS, OPTION_PCAP };

struct batch {
	/* The command sets these. */
	struct link_options *options;
	const char *report_path;
	bool quiet;
	/*
	 * Makes one run with @options, and returns its exit status. The report goes to
	 * @report, unless that is NULL. A process calls it only once.
	 */
	int (*run)(struct cli *cli, struct batch *batch, FILE *report);

	bool virtual_time;
	struct dama_list profiles;	/* empty without --compare */
	const char *profile;		/* the one of --profile */
	u32 seeds;			/* 0 without --runs */
	u32 jobs;
	const char *junit_path, *page_path, *capture_path;
	FILE *capture;			/* for the run to write, with --pcap */
	int fatal;			/* the signal that ended a guest's damactl, or 0 */
	bool caught;			/* this process got that signal too */
};

/* Takes @option if it is one of its own, and says whether it was. */
bool batch_option(const struct cli *cli, int option, struct batch *batch);

/* Makes every run and writes the results. Returns the exit status. */
int batch_run(struct cli *cli, struct batch *batch);

/* Whether a result file goes to standard output. */
bool batch_takes_output(const struct batch *batch);

/* Once the inputs are read: exits if a result file would replace one. */
void batch_spare_inputs(const struct cli *cli, const struct batch *batch);

/* Whether there is a table of runs, and not one run that has the caller's streams. */
static inline bool batch_compares(const struct batch *batch)
{
	return batch->profiles.count || batch->seeds;
}

static inline u32 batch_size(const struct batch *batch)
{
	return (batch->profiles.count ?: 1) * (batch->seeds ?: 1);
}

/* Every @count-th run from @first on. Each leaves a line of JSON in @results. A guest adds its capture. */
struct batch_part {
	u32 first, count;
	FILE *results;
};

/* Both return an exit status: that of a lone run, or of one that could not be made. */
int batch_run_part(struct cli *cli, struct batch *batch, const struct batch_part *part);
int batch_run_in_guests(struct cli *cli, struct batch *batch, const struct batch_part *parts);

/* Once the results are written: dies of the signal that ended a guest's damactl, if one did. */
void batch_pass_signal(const struct batch *batch);

/* If this is the damactl in a guest, it gives the part to run there. */
bool batch_part_of_guest(struct batch_part *part);

/* In a guest, waits for the moment at which every run starts. */
void batch_align_clock(void);

#endif /* DAMACTL_BATCH_H */
