// SPDX-License-Identifier: GPL-2.0-or-later
#include "settings/dscp.h"
#include "settings/output.h"

static bool in_scope(const struct dama_setting *setting, enum dama_scope scope)
{
	return scope == DAMA_SCOPE_LINK || !dama_setting_is_channel(setting);
}

static bool is_left_out(const struct dama_setting *setting, u64 value)
{
	return dama_setting_is_optional(setting) && value == setting->initial;
}

/* The four expiries are written as one word, in the place of the first. */
static bool is_later_expiry(const struct dama_setting *setting)
{
	return setting->id > TCA_DAMA_EXPIRY1 && setting->id <= TCA_DAMA_EXPIRY4;
}

static bool differs(const struct dama_setting *setting,
		    const struct dama_config *a, const struct dama_config *b)
{
	if (setting->id == TCA_DAMA_EXPIRY1)
		return memcmp(a->terminal.expiry, b->terminal.expiry,
			      sizeof(a->terminal.expiry)) != 0;
	/* base-time alone would turn alignment on. */
	if (setting->id == TCA_DAMA_ALIGN && !a->terminal.align &&
	    a->terminal.base_time != b->terminal.base_time)
		return true;
	return dama_field_get(a, setting->field) != dama_field_get(b, setting->field);
}

static void print_words(FILE *out, const struct dama_config *config,
			const struct dama_config *usual, enum dama_scope scope)
{
	const struct dama_settings *terminal = &config->terminal;
	const struct dama_setting *setting;
	const char *gap = "";

	dama_for_each_setting(setting) {
		u64 value = dama_field_get(config, setting->field);

		if (!in_scope(setting, scope) || is_later_expiry(setting) ||
		    (usual ? !differs(setting, config, usual) : is_left_out(setting, value)))
			continue;
		if (setting->id == TCA_DAMA_EXPIRY1)
			fprintf(out, "%sexpiry %u %u %u %u", gap, terminal->expiry[0],
				terminal->expiry[1], terminal->expiry[2], terminal->expiry[3]);
		else
			fprintf(out, "%s%s %s", gap, setting->word,
				dama_format_value(setting->unit, value).text);
		gap = " ";
	}
	if (!usual || memcmp(terminal->dscp, usual->terminal.dscp, sizeof(terminal->dscp)) != 0) {
		fprintf(out, "%sdscp ", gap);
		dama_dscp_print(out, terminal->dscp);
	}
}

void dama_config_print(FILE *out, const struct dama_config *config,
		       enum dama_scope scope)
{
	print_words(out, config, NULL, scope);
}

void dama_config_print_changes(FILE *out, const struct dama_config *config,
			       const struct dama_config *usual, enum dama_scope scope)
{
	struct dama_config defaults;

	dama_config_default(&defaults);
	print_words(out, config, usual ?: &defaults, scope);
}

static json_t *value_json(enum dama_unit unit, u64 value)
{
	switch (unit) {
	case DAMA_UNIT_RATIO:
		return json_real((double)value / DAMA_UNITY);
	case DAMA_UNIT_PERCENT:
		return json_real((double)value / DAMA_CERTAIN);
	case DAMA_UNIT_PROBABILITY:
		return json_real((double)value / DAMA_TRILLION);
	case DAMA_UNIT_SWITCH:
		return json_boolean(value);
	case DAMA_UNIT_RULE:
	case DAMA_UNIT_STARTED:
	case DAMA_UNIT_JITTER_DISTRIBUTION:
		return json_string(dama_format_value(unit, value).text);
	default:
		return json_integer((json_int_t)value);
	}
}

json_t *dama_config_json(const struct dama_config *config, enum dama_scope scope)
{
	json_t *object = json_object(), *expiry = json_array(), *dscp = json_array();
	const struct dama_setting *setting;
	size_t code;

	dama_for_each_setting(setting) {
		u64 value = dama_field_get(config, setting->field);
		bool is_time = setting->unit == DAMA_UNIT_TIME ||
			       setting->id == TCA_DAMA_BASE_TIME;
		char key[32], *dash;

		if (!in_scope(setting, scope) || is_left_out(setting, value))
			continue;
		if (setting->id == TCA_DAMA_EXPIRY1 || is_later_expiry(setting)) {
			json_array_append_new(expiry, value_json(setting->unit, value));
			continue;
		}
		snprintf(key, sizeof(key), "%s%s", setting->word, is_time ? "_ns" : "");
		while ((dash = strchr(key, '-')))
			*dash = '_';
		json_object_set_new(object, key, value_json(setting->unit, value));
	}
	for (code = 0; code < TC_DAMA_DSCP_CODES; code++)
		json_array_append_new(dscp, json_integer(config->terminal.dscp[code]));
	json_object_set_new(object, "expiry", expiry);
	json_object_set_new(object, "dscp", dscp);
	return object;
}

static void print_help_row(FILE *out, const char *word, const char *help,
			   const char *range, const char *initial)
{
	fprintf(out, "  %-13s%s%s\n  %-13s [%s; default %s]\n", word,
		strlen(word) > 13 ? "\n                " : " ", help, "", range, initial);
}

void dama_words_print_help(FILE *out, enum dama_scope scope)
{
	const struct dama_setting *setting;

	for (setting = dama_rate_table; setting->word; setting++)
		print_help_row(out, setting->word, setting->help, setting->range, "none");
	dama_for_each_setting(setting) {
		struct dama_choices choices = dama_setting_choices(setting);

		if (in_scope(setting, scope))
			print_help_row(out, setting->word, setting->help,
				       *choices.text ? choices.text : setting->range,
				       dama_format_value(setting->unit, setting->initial).text);
	}
	print_help_row(out, "expiry", "expiry1 to expiry4 at once", "four values", "7 14 44 87");
	print_help_row(out, "dscp", "priorities for DSCP codes, as in ef:1,af11:2,8-15:4",
		       "CODE:PRIORITY,... or default", "default");
	print_help_row(out, "profile", "a kind of link, for all that no other word names",
		       "a name from \"damactl profiles\", or a file", "none");
}
