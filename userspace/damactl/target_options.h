/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The options that choose what tune and predict work on: a scenario, or a live terminal. */
#ifndef DAMACTL_TARGET_OPTIONS_H
#define DAMACTL_TARGET_OPTIONS_H

#include "scenario_options.h"
#include "live/host.h"

enum {
	OPTION_DEV = 0x200,
	OPTION_HANDLE,
	OPTION_DRY_RUN,
};

#define TARGET_OPTIONS \
	SCENARIO_OPTIONS, \
	{ "dev", required_argument, NULL, OPTION_DEV }, \
	{ "handle", required_argument, NULL, OPTION_HANDLE }, \
	{ "dry-run", no_argument, NULL, OPTION_DRY_RUN }, \
	{ "json", no_argument, NULL, OPTION_JSON }

#define TARGET_HELP \
	"  --dev DEV          work on the live terminal there, until interrupted or for\n" \
	"                     --frames N or --duration TIME\n" \
	"  --handle ID        which qdisc, if DEV has several\n" \
	"  --dry-run          say what it would do, and do nothing\n" \
	"  --json             for programs; with --dev, one object a line\n"

/* A zeroed struct means that none was given. */
struct target_options {
	struct scenario_options scenario;
	struct dama_device_options live;
	u64 frame_ns;		/* of the target, once it is open */
	bool dry_run, json;
};

/* Handles @option and returns true, or returns false if it does not know it. */
bool target_option(struct cli *cli, int option, struct target_options *options);

/*
 * Loads the scenario, and gives @run the host to play it on. With --dev the scenario has
 * only a length and a seed. Call target_close() even after a failure.
 */
int target_open(struct cli *cli, struct target_options *options, struct dama_scenario *scenario,
		struct dama_run *run, struct dama_error *error);

/* Frees @scenario and @run. Tells the user if the terminal was removed during the run. */
void target_close(const struct target_options *options, struct dama_scenario *scenario,
		  struct dama_run *run);

/* Reads the --interval of monitor and top. It exits if that is wrong. */
struct dama_span interval_option(const struct cli *cli);

#endif /* DAMACTL_TARGET_OPTIONS_H */
