// SPDX-License-Identifier: GPL-2.0-or-later
#include <strings.h>

#include "settings/slips.h"

/* A value as it was typed. */
struct typed {
	const struct dama_setting *setting;
	const char *text, *unit;
	struct dama_text number;	/* the text before the unit */
	u64 value;
	bool valid;			/* in the setting's own unit */
};

#define advise(advice, ...) (dama_error_set(advice, __VA_ARGS__), true)

static bool reads_as(enum dama_unit unit, const struct typed *typed)
{
	u64 value;

	return *typed->unit && !dama_parse_value(unit, typed->text, &value);
}

static bool size_slip(const struct typed *typed, struct dama_error *advice)
{
	const char *word = typed->setting->word, *unit = typed->unit;
	const char *instead = typed->setting->id == TCA_DAMA_BASE ? "rate" : "max-rate";

	if (typed->setting->id != TCA_DAMA_BASE && typed->setting->id != TCA_DAMA_SLOT)
		return false;
	if (!typed->valid)
		return reads_as(DAMA_UNIT_RATE, typed) &&
		       advise(advice, "for a rate, type \"%s %s\"", instead, typed->text);
	if (reads_as(DAMA_UNIT_RATE, typed))
		return advise(advice, "%s %s is a size, %llu bytes in every frame; for a rate, type \"%s %s\"",
			      word, typed->text, typed->value, instead, typed->text);
	return strlen(unit) == 1 && strchr("kKmMgG", *unit) &&
	       advise(advice, "%s %s is a size, %llu bytes in every frame; type \"%s %sbit\" for a rate, or \"%s %sb\" for that size",
		      word, typed->text, typed->value, instead, typed->text, word, typed->text);
}

/* From 10000 on, a bare number is likely to be the microseconds that tc takes it for. */
static bool time_slip(const struct typed *typed, struct dama_error *advice)
{
	const char *word = typed->setting->word, *text = typed->text;

	if (*typed->unit || !typed->value || typed->value >= 10 * NSEC_PER_MSEC)
		return false;
	return advise(advice, "%s %s is %s microseconds; type \"%s %s%s\", or \"%s %sus\" if you meant that",
		      word, text, text, word, text, typed->value < 5 * NSEC_PER_USEC ? "s" : "ms",
		      word, text);
}

static bool rate_slip(const struct typed *typed, struct dama_error *advice)
{
	const char *word = typed->setting->word, *text = typed->text, *unit = typed->unit;
	const char *bytes = strcasestr(unit, "bps");

	if (!typed->valid)
		return reads_as(DAMA_UNIT_SIZE, typed) && strchr("kKmMgG", *unit) &&
		       advise(advice, "type \"%s %s%cbit\"", word, typed->number.text, *unit);
	if (bytes)
		return advise(advice, "%s %s is %s, since tc's \"bps\" is bytes a second; for bits, type \"%s %.*sbit\"",
			      word, text, dama_describe_rate((double)typed->value / 8, NSEC_PER_SEC).text,
			      word, (int)(bytes - text), text);
	return !*unit && typed->value && typed->value < 1000 &&
	       advise(advice, "%s %s is %s bit/s; type \"%s %skbit\", or \"%s %sbit\" if you meant that",
		      word, text, text, word, text, word, text);
}

static bool percent_slip(const struct typed *typed, struct dama_error *advice)
{
	const char *word = typed->setting->word, *text = typed->text;

	if (*typed->unit || !typed->valid || !typed->value || typed->value >= DAMA_CERTAIN / 100)
		return false;
	return advise(advice, "%s %s is %s%%; type \"%s %s\", or \"%s %s%%\" if you meant that",
		      word, text, text, word,
		      dama_format_value(DAMA_UNIT_PERCENT, typed->value * 100).text, word, text);
}

/* 100 is left alone, since it is the way to turn a threshold off. */
static bool threshold_slip(const struct typed *typed, struct dama_error *advice)
{
	const char *word = typed->setting->word;
	u64 value;

	if ((typed->setting->id != TCA_DAMA_X1 && typed->setting->id != TCA_DAMA_X2) ||
	    dama_parse_value(DAMA_UNIT_RATIO, typed->number.text, &value))
		return false;
	if (strcmp(typed->unit, "%") != 0 &&
	    (*typed->unit || value < 50ULL * DAMA_UNITY || value == TC_DAMA_MAX_THRESHOLD))
		return false;
	return advise(advice, "%s is a multiple of the capacity; for %s%%, type \"%s %s\"", word,
		      typed->number.text, word, dama_format_value(DAMA_UNIT_RATIO, value / 100).text);
}

static bool count_slip(const struct typed *typed, struct dama_error *advice)
{
	const struct dama_setting *setting = typed->setting;

	if (setting->id == TCA_DAMA_LIMIT)
		return reads_as(DAMA_UNIT_SIZE, typed) &&
		       advise(advice, "it counts packets; for bytes, type \"memlimit %s\"", typed->text);
	if (setting->id == TCA_DAMA_SLOTS || setting->id == TCA_DAMA_MAX_SLOTS)
		return reads_as(DAMA_UNIT_RATE, typed) &&
		       advise(advice, "for a rate, type \"max-rate %s\"", typed->text);
	if (setting->most != TC_DAMA_MAX_FRAMES && setting->id != TCA_DAMA_IDLE &&
	    setting->id != TCA_DAMA_HISTORY)
		return false;
	return reads_as(DAMA_UNIT_TIME, typed) &&
	       advise(advice, "it counts frames, so divide %s by the length of a frame", typed->text);
}

bool dama_explain_slip(const struct dama_setting *setting, const char *text,
		       struct dama_error *advice)
{
	static bool (*const finders[])(const struct typed *typed, struct dama_error *advice) = {
		[DAMA_UNIT_COUNT] = count_slip, [DAMA_UNIT_RATIO] = threshold_slip,
		[DAMA_UNIT_SIZE] = size_slip, [DAMA_UNIT_TIME] = time_slip,
		[DAMA_UNIT_RATE] = rate_slip, [DAMA_UNIT_PERCENT] = percent_slip,
	};
	size_t length = strspn(text, DAMA_DIGITS ".+");
	struct typed typed = { .setting = setting, .text = text, .unit = text + length };

	if (!length || strlen(text) >= sizeof(typed.number.text) ||
	    setting->unit >= ARRAY_SIZE(finders))
		return false;
	memcpy(typed.number.text, text, length);
	typed.valid = !dama_parse_value(setting->unit, text, &typed.value);
	if (!typed.valid)
		typed.value = 0;
	return finders[setting->unit](&typed, advice);
}

void dama_warn_of_slip(const struct dama_context *context, const struct dama_setting *setting,
		       const char *text)
{
	struct dama_error advice;

	if (context->log && dama_explain_slip(setting, text, &advice))
		dama_log(context, "warning: %s%s%s", context->file ? dama_input_name(context->file) : "",
			 context->file ? ": " : "", advice.text);
}
