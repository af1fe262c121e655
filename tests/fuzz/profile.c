// SPDX-License-Identifier: GPL-2.0-or-later
/* The input is a profile's file. */
#include "fuzz/fuzz.h"
#include "settings/profile.h"

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	struct dama_error error = {};
	const struct dama_setting *setting;
	struct dama_profile *profile;

	if (fuzz_names_a_path(data, size))
		return 0;
	profile = dama_profile_load(fuzz_context(), fuzz_file(data, size), &error);
	if (fuzz_refused(!profile, &error))
		return 0;
	dama_for_each_setting(setting) {
		u64 value = dama_field_get(&profile->back_config, setting->field);

		fuzz_assert(value >= setting->least && value <= setting->most);
	}
	free(profile);
	return 0;
}
