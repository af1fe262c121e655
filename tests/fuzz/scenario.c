// SPDX-License-Identifier: GPL-2.0-or-later
/* The input is a scenario's file. */
#include "fuzz/fuzz.h"
#include "scenario/scenario.h"

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	struct dama_scenario scenario;
	struct dama_error error = {};
	struct dama_config config;

	if (fuzz_names_a_path(data, size))
		return 0;
	fuzz_assert(!dama_scenario_init(&scenario, fuzz_context(), &error));
	if (!fuzz_refused(dama_scenario_load(&scenario, fuzz_file(data, size), &error) ||
			  dama_scenario_check(&scenario, &error), &error)) {
		fuzz_assert(!dama_scenario_config(&scenario, 0, &config, &error));
		fuzz_assert(dama_scenario_frames(&scenario, &config.terminal) > 0);
		fuzz_assert(dama_scenario_terminals(&scenario) <= DAMA_MOST_TERMINALS);
	}
	dama_scenario_free(&scenario);
	return 0;
}
