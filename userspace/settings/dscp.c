// SPDX-License-Identifier: GPL-2.0-or-later
#include <strings.h>

#include "settings/dscp.h"
#include "settings/settings.h"

#define LAST_CODE (TC_DAMA_DSCP_CODES - 1)

static const char *const code_names[TC_DAMA_DSCP_CODES] = {
	[0] = "cs0", [1] = "le", [44] = "va", [46] = "ef", [48] = "cs6", [56] = "cs7",
	[8] = "cs1", [10] = "af11", [12] = "af12", [14] = "af13",
	[16] = "cs2", [18] = "af21", [20] = "af22", [22] = "af23",
	[24] = "cs3", [26] = "af31", [28] = "af32", [30] = "af33",
	[32] = "cs4", [34] = "af41", [36] = "af42", [38] = "af43",
	[40] = "cs5",
};

bool dama_dscp_named(const char *name, u8 *code)
{
	/* Each pair is a prefix and its short form. */
	static const char *const spellings[][2] = {
		{ "dscp_", "" }, { "assured_forwarding_", "af" }, { "af_", "af" },
		{ "class_selector_", "cs" }, { "cs_", "cs" }, { "expedited_forwarding", "ef" },
		{ "ef_phb", "ef" }, { "default", "cs0" }, { "best_effort", "cs0" }, { "be", "cs0" },
		{ "df", "cs0" }, { "lower_effort", "le" }, { "voice_admit", "va" }, { "", "" },
	};
	char brief[8];
	size_t i = 0;

	while (strncmp(name, spellings[i][0], strlen(spellings[i][0])) != 0)
		i++;
	snprintf(brief, sizeof(brief), "%s%s", spellings[i][1], name + strlen(spellings[i][0]));
	for (*code = 0; *code <= LAST_CODE; ++*code)
		if (code_names[*code] && !strcmp(code_names[*code], brief))
			return true;
	return false;
}

bool dama_dscp_is_standard(u8 code)
{
	return code_names[code];
}

static bool parse_code(const char *text, u64 *code)
{
	for (*code = 0; *code <= LAST_CODE; ++*code)
		if (code_names[*code] && !strcasecmp(code_names[*code], text))
			return true;
	return !dama_parse_value(DAMA_UNIT_COUNT, text, code) && *code <= LAST_CODE;
}

static bool parse_codes(char *text, u64 *first, u64 *last)
{
	char *from = strsep(&text, "-");

	if (!text && !strcasecmp(from, "all")) {
		*first = 0;
		*last = LAST_CODE;
		return true;
	}
	return parse_code(from, first) && parse_code(text ?: from, last) &&
	       *first <= *last;
}

static bool parse_entry(char *text, u8 *map)
{
	char *codes = strsep(&text, ":");
	u64 first, last, priority;

	if (!text && !strcasecmp(codes, "default")) {
		struct dama_settings defaults;

		dama_settings_default(&defaults);
		memcpy(map, defaults.dscp, sizeof(defaults.dscp));
		return true;
	}
	if (!text || !parse_codes(codes, &first, &last) ||
	    dama_parse_value(DAMA_UNIT_COUNT, text, &priority) ||
	    priority < 1 || priority > TC_DAMA_PRIORITIES)
		return false;
	memset(map + first, (int)priority, last - first + 1);
	return true;
}

int dama_dscp_parse(const char *text, u8 *map, struct dama_error *error)
{
	u8 changed[TC_DAMA_DSCP_CODES];

	memcpy(changed, map, sizeof(changed));
	do {
		int length = (int)strcspn(text += strspn(text, " "), ",");
		char entry[32];

		if (snprintf(entry, sizeof(entry), "%.*s", length, text) >= (int)sizeof(entry) ||
		    !parse_entry(entry, changed))
			return dama_fail(error,
					 "dscp needs CODE:PRIORITY, not \"%.*s\"; CODE is a name such as ef, 0 to 63, a range or all, and PRIORITY is 1 to 4",
					 min(length, 60), text);
		text += length;
	} while (*text++);
	memcpy(map, changed, sizeof(changed));
	return 0;
}

void dama_dscp_print(FILE *out, const u8 *map)
{
	struct dama_settings defaults;
	unsigned int code, last;

	dama_settings_default(&defaults);
	fputs("default", out);
	for (code = 0; code <= LAST_CODE; code = last + 1) {
		last = code;
		if (map[code] == defaults.dscp[code])
			continue;
		while (last < LAST_CODE && map[last + 1] == map[code])
			last++;
		while (map[last] == defaults.dscp[last])
			last--;
		if (last > code)
			fprintf(out, ",%u-%u:%u", code, last, map[code]);
		else if (code_names[code])
			fprintf(out, ",%s:%u", code_names[code], map[code]);
		else
			fprintf(out, ",%u:%u", code, map[code]);
	}
}
