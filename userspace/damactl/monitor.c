// SPDX-License-Identifier: GPL-2.0-or-later
#include <errno.h>
#include <unistd.h>

#include "cli.h"
#include "terminal/follow.h"
#include "terminal/frames.h"

#define ROWS_A_HEADING 24

enum format { TABLE, CSV, JSON };

struct monitor {
	struct dama_follower follower;
	enum format format;
	u64 most_rows, rows;
	u64 missed;
	int slots;		/* in the previous row; -1 at first */
	int pending;
};

static const char *slot_event(const struct monitor *monitor, const struct tc_dama_frame *frame)
{
	static const char *const events[3][3] = {
		{ "released, releasing", "released", "released, requested" },
		{ "releasing", "", "requested" },
		{ "granted, releasing", "granted", "granted, requested" },
	};
	int before = monitor->slots < 0 ? frame->extra_slots : monitor->slots;
	int changed = (frame->extra_slots > before) - (frame->extra_slots < before);
	int asked = (frame->pending > 0) - (frame->pending < 0);

	if (!changed && frame->pending == monitor->pending)
		asked = 0;
	return events[changed + 1][asked + 1];
}

static void print_table_row(struct monitor *monitor, const struct tc_dama_frame *frame)
{
	const char *event = slot_event(monitor, frame);

	if (!monitor->rows || (monitor->rows % ROWS_A_HEADING == 0 && isatty(STDOUT_FILENO)))
		printf("%13s %26s %23s\n%7s %5s %8s %8s %8s %5s %5s %5s %5s %7s %7s\n", "",
		       "---- bytes this frame ----", "--- packets waiting ---",
		       "frame", "slots", "capacity", "offered", "sent", "p1", "p2", "p3", "p4",
		       "expired", "dropped");
	printf("%7llu %5u %8llu %8llu %8llu %5u %5u %5u %5u %7u %7u%s%s\n", frame->frame,
	       frame->extra_slots, frame->capacity, dama_frame_arrived_bytes(frame),
	       frame->sent_bytes, frame->queued[0], frame->queued[1], frame->queued[2],
	       frame->queued[3], frame->expired, frame->dropped, *event ? " " : "", event);
	monitor->slots = frame->extra_slots;
	monitor->pending = frame->pending;
}

static void print_row(struct monitor *monitor, const struct tc_dama_frame *frame)
{
	if (monitor->follower.missed > monitor->missed)
		fprintf(stderr, "warning: missed %llu frames before frame %llu; keep more with the word \"history\"\n",
			monitor->follower.missed - monitor->missed, frame->frame);
	monitor->missed = monitor->follower.missed;

	if (monitor->format == JSON) {
		dama_json_print(stdout, dama_frame_json(frame));
	} else if (monitor->format == CSV) {
		dama_frame_print_csv(stdout, frame);
		putchar('\n');
	} else {
		print_table_row(monitor, frame);
	}
	monitor->rows++;
}

static int watch(struct monitor *monitor, struct dama_error *error)
{
	bool last_look = false;

	if (monitor->format == CSV) {
		dama_frame_print_csv_header(stdout);
		putchar('\n');
	}
	while (monitor->rows < monitor->most_rows) {
		struct tc_dama_frame frame;
		int result = dama_follow_next(&monitor->follower, &frame, error);

		if (result < 0)
			return result;
		if (result) {
			print_row(monitor, &frame);
			continue;
		}
		/* After a signal, read once more, for frames that ended during the wait. */
		if (fflush(stdout) || last_look)
			break;
		if (!cli_stopped)
			dama_follow_wait(&monitor->follower);
		last_look = cli_stopped;
	}
	return 0;
}

static int monitor_device(struct cli *cli)
{
	struct monitor monitor = { .most_rows = U64_MAX, .slots = -1 };
	struct dama_terminal *terminal;
	struct dama_error error;
	int option, result = -1;
	bool from_history = false;
	u32 handle = 0;

	while ((option = cli_option(cli)) != -1) {
		if (option == 'H')
			handle = cli_handle(cli, "--handle");
		else if (option == 'f')
			monitor.most_rows = cli_number(cli, "--frames", 1, U64_MAX);
		else if (option == 'p')
			from_history = true;
		else if (monitor.format != TABLE && monitor.format != (enum format)option)
			cli_usage_error(cli, "choose one of --csv and --json");
		else
			monitor.format = option;
	}
	cli_expect_operands(cli, 1, 1, "the device");

	cli_catch_signals();
	terminal = dama_terminal_open(cli->operands[0], handle, &error);
	if (terminal && !dama_follow(&monitor.follower, terminal, from_history, &error))
		result = watch(&monitor, &error);
	dama_terminal_close(terminal);
	if (result == -ENODEV) {
		fprintf(stderr, "damactl: the terminal on %s has ended\n", cli->operands[0]);
		return EXIT_SUCCESS;
	}
	return result ? cli_fail(&error) : EXIT_SUCCESS;
}

static struct command monitor_command = {
	.name = "monitor",
	.order = 54,
	.summary = "print a row for each frame of a running terminal",
	.usage = "DEV [--handle ID] [--csv | --json] [--frames N] [--history]",
	.help = "Prints each frame as it ends, until interrupted or the terminal is removed.\n\n"
		"  --csv        comma-separated values, with a header\n"
		"  --json       one JSON object a line\n"
		"  --frames N   stop after N frames\n"
		"  --history    begin with the past frames that the terminal still holds\n"
		"  --handle ID  which qdisc, if DEV has several\n",
	.options = (const struct option[]) {
		{ "csv", no_argument, NULL, CSV },
		{ "json", no_argument, NULL, JSON },
		{ "frames", required_argument, NULL, 'f' },
		{ "history", no_argument, NULL, 'p' },
		{ "handle", required_argument, NULL, 'H' },
		{}
	},
	.run = monitor_device,
};

DAMACTL_COMMAND(monitor_command)
