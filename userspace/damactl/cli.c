// SPDX-License-Identifier: GPL-2.0-or-later
#include <ctype.h>
#include <fcntl.h>
#include <netlink/route/tc.h>
#include <stdarg.h>
#include <stdio.h>
#include <unistd.h>

#include "cli.h"
#include "os/netns.h"
#include "os/process.h"

#define MOST_OPTIONS 64

volatile sig_atomic_t cli_stopped;

static void on_signal(int number)
{
	cli_stopped = number;
}

void cli_catch_signals(void)
{
	struct sigaction action = { .sa_handler = on_signal, .sa_flags = SA_RESTART };

	sigaction(SIGINT, &action, NULL);
	sigaction(SIGTERM, &action, NULL);
	if (!dama_hangup_is_ignored())
		sigaction(SIGHUP, &action, NULL);
}

int cli_fail(const struct dama_error *error)
{
	fprintf(stderr, "damactl: %s\n", error->text);
	return EXIT_FAILURE;
}

void cli_usage_error(const struct cli *cli, const char *format, ...)
{
	va_list arguments;

	fprintf(stderr, "damactl %s: ", cli->command->name);
	va_start(arguments, format);
	vfprintf(stderr, format, arguments);
	va_end(arguments);
	fprintf(stderr, "\nTry \"damactl %s --help\".\n", cli->command->name);
	exit(EXIT_USAGE);
}

static void show_help(const struct command *command)
{
	printf("Usage: damactl %s %s\n\n%s", command->name, command->usage, command->help);
	exit(EXIT_SUCCESS);
}

static int read_option(struct cli *cli)
{
	struct option options[MOST_OPTIONS] = {
		{ "help", no_argument, NULL, 'h' },
		{ "netns", required_argument, NULL, 'n' },
	};
	const struct option *own = cli->command->options;
	const char *typed = cli->argv[optind];
	int count = 2, value;

	while (own && own->name && count < MOST_OPTIONS - 1)
		options[count++] = *own++;
	value = getopt_long(cli->argc, cli->argv, "+:hn:", options, NULL);
	if (value == ':')
		cli_usage_error(cli, "%s needs a value", typed);
	if (value == '?')
		cli_usage_error(cli, "unknown option %s", typed);
	return value;
}

static bool is_option(const char *argument)
{
	return argument[0] == '-' && (argument[1] == '-' || isalpha((u8)argument[1]));
}

int cli_option(struct cli *cli)
{
	while (optind < cli->argc) {
		char *argument = cli->argv[optind];
		struct dama_error error;
		int value;

		if (!strcmp(argument, "--")) {
			cli->after = cli->argv + optind + 1;
			optind = cli->argc;
			break;
		}
		if (!is_option(argument)) {
			cli->operands[cli->count++] = cli->argv[optind++];
			continue;
		}
		value = read_option(cli);
		if (value == 'h')
			show_help(cli->command);
		if (value != 'n')
			return value;
		if (dama_netns_enter(optarg, &error))
			exit(cli_fail(&error));
	}
	return -1;
}

u64 cli_number(const struct cli *cli, const char *option, u64 least, u64 most)
{
	u64 value;

	if (dama_parse_value(DAMA_UNIT_COUNT, optarg, &value) || value < least || value > most)
		cli_usage_error(cli, "%s needs a whole number from %llu to %llu, not \"%s\"",
				option, least, most, optarg);
	return value;
}

u32 cli_handle(const struct cli *cli, const char *option)
{
	u32 handle;

	if ((!strchr(optarg, ':') && strcmp(optarg, "root") != 0) ||
	    rtnl_tc_str2handle(optarg, &handle))
		cli_usage_error(cli, "%s needs a handle as tc writes it, such as 1: or 1:10, not \"%s\"",
				option, optarg);
	return handle;
}

void cli_expect_operands(const struct cli *cli, int least, int most, const char *what)
{
	if (cli->count < least)
		cli_usage_error(cli, "%s is missing", what);
	if (cli->count > most)
		cli_usage_error(cli, "unexpected \"%s\"", cli->operands[most]);
	if (cli->after && *cli->after)
		cli_usage_error(cli, "unexpected \"%s\"", *cli->after);
}

void cli_words(const struct cli *cli, int first, enum dama_scope scope,
	       struct dama_words *words)
{
	struct dama_error error;

	if (dama_words_parse(cli->context, words, scope, cli->count - first, cli->operands + first,
			     &error))
		cli_usage_error(cli, "%s", error.text);
}

void cli_fill_streams(void)
{
	int stream;

	/* Writing a result to a closed standard output must still fail. */
	for (stream = STDIN_FILENO; stream <= STDERR_FILENO; stream++)
		if (fcntl(stream, F_GETFD) < 0 &&
		    open("/dev/null", stream == STDERR_FILENO ? O_WRONLY : O_RDONLY) < 0)
			exit(EXIT_FAILURE);
}
