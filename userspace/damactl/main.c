// SPDX-License-Identifier: GPL-2.0-or-later
/* Finds the command and runs it. Each command registers itself. */
#include <errno.h>
#include <gsl/gsl_errno.h>
#include <jansson.h>
#include <stdio.h>

#include "cli.h"
#include "os/netns.h"

static struct command *commands;

void command_register(struct command *command)
{
	struct command **place = &commands;

	while (*place && (*place)->order < command->order)
		place = &(*place)->next;
	command->next = *place;
	*place = command;
}

static void print_usage(FILE *out)
{
	const struct command *command;

	fputs("Usage: damactl [--netns NAME] COMMAND [ARGUMENTS]\n\nCommands:\n", out);
	for (command = commands; command; command = command->next)
		fprintf(out, "  %-10s %s\n", command->name, command->summary);
	fputs("\nOptions:\n"
	      "  -n, --netns NAME  work in a network namespace: a name, process id or path\n"
	      "  -h, --help        this, or after a command, its own help\n"
	      "      --version     the version\n", out);
}

static void *allocate_or_exit(size_t size)
{
	void *memory = malloc(size);

	if (!memory) {
		fputs("damactl: out of memory\n", stderr);
		exit(EXIT_FAILURE);
	}
	return memory;
}

static int run_command(int argc, char **argv)
{
	struct dama_context context = {
		.in = stdin, .out = stdout, .log = stderr, .stopped = &cli_stopped
	};
	struct cli cli = { .command = commands, .context = &context, .argc = argc, .argv = argv };
	char *operands[argc + 1];
	int status;

	while (cli.command && strcmp(cli.command->name, argv[0]) != 0)
		cli.command = cli.command->next;
	if (!cli.command) {
		fprintf(stderr, "damactl: unknown command \"%s\"\nTry \"damactl --help\".\n",
			argv[0]);
		return EXIT_USAGE;
	}
	memset(operands, 0, sizeof(operands));
	cli.operands = operands;
	dama_context_find_profiles(&context);
	status = cli.command->run(&cli);
	dama_context_free(&context);
	return status;
}

static bool is(const char *argument, const char *one, const char *other)
{
	return !strcmp(argument, one) || !strcmp(argument, other);
}

static int dispatch(int argc, char **argv)
{
	struct dama_error error;

	if (argc > 1 && is(argv[0], "-n", "--netns")) {
		if (dama_netns_enter(argv[1], &error))
			return cli_fail(&error);
		argc -= 2;
		argv += 2;
	}
	if (argc < 1) {
		print_usage(stderr);
		return EXIT_USAGE;
	}
	if (argc > 1 && !strcmp(argv[0], "help"))
		return run_command(2, (char *[]){ argv[1], "--help", NULL });
	if (is(argv[0], "-h", "--help") || !strcmp(argv[0], "help"))
		print_usage(stdout);
	else if (is(argv[0], "-V", "--version"))
		puts("damactl " DAMA_VERSION);
	else
		return run_command(argc, argv);
	return EXIT_SUCCESS;
}

int main(int argc, char **argv)
{
	int status;

	/* Jansson would otherwise leave keys out of a report without saying so. */
	json_set_alloc_funcs(allocate_or_exit, free);
	gsl_set_error_handler_off();
	status = dispatch(argc - 1, argv + 1);
	if (fflush(stdout) || ferror(stdout)) {
		fprintf(stderr, "damactl: cannot write the output: %s\n", strerror(errno));
		return status ?: EXIT_FAILURE;
	}
	return status;
}
