// SPDX-License-Identifier: GPL-2.0-or-later
/* The input is a line of words. If it is accepted, it prints and reads back. */
#include "fuzz/fuzz.h"
#include "settings/output.h"

static bool configure(const char *line, struct dama_config *config)
{
	struct dama_words words = {};
	struct dama_error error = {};

	dama_config_default(config);
	return !fuzz_refused(dama_words_parse_line(fuzz_context(), &words, DAMA_SCOPE_LINK, line,
						   &error) ||
			     dama_words_apply(&words, config, &error), &error);
}

static char *print(const struct dama_config *config)
{
	size_t length;
	char *text;
	FILE *out = open_memstream(&text, &length);

	dama_config_print(out, config, DAMA_SCOPE_LINK);
	fclose(out);
	return text;
}

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	char *line = strndup((const char *)data, size), *first, *second;
	struct dama_config config;

	if (!fuzz_names_a_path(data, size) && configure(line, &config)) {
		first = print(&config);
		fuzz_assert(configure(first, &config));
		second = print(&config);
		fuzz_assert(!strcmp(first, second));
		free(first);
		free(second);
	}
	free(line);
	return 0;
}
