// SPDX-License-Identifier: GPL-2.0-or-later
#include <math.h>

#include "tune/knobs.h"

#define SPAN		4
#define RATIO_STEP	10	/* thousandths */
#define BOUND_FORM	"a bound reads like x1=0.8:1.2, for x1, x2, x3, x4 or span"

static const struct dama_setting *knob_setting(unsigned int knob)
{
	static const char *const words[DAMA_KNOBS] = { "x1", "x2", "x3", "x4", "span" };

	return dama_setting_find(words[knob]);
}

struct dama_bounds dama_usual_bounds(void)
{
	return (struct dama_bounds) {
		.least = { { 200, 200, 200, 200, 2 } },
		.most = { { 2200, 2200, 2200, 2200, 64 } },
	};
}

int dama_bounds_read(struct dama_bounds *bounds, const char *text, struct dama_error *error)
{
	char copy[128], *rest = copy, *word, *from;
	const struct dama_setting *setting;
	unsigned int knob = 0;
	u64 least, most;

	if (snprintf(copy, sizeof(copy), "%s", text) >= (int)sizeof(copy))
		return dama_fail(error, BOUND_FORM);
	word = strsep(&rest, "=");
	from = strsep(&rest, ":");
	setting = dama_setting_find(word);
	while (knob < DAMA_KNOBS && knob_setting(knob) != setting)
		knob++;
	if (!from || knob == DAMA_KNOBS)
		return dama_fail(error, BOUND_FORM ", not \"%s\"", text);
	if (dama_setting_parse(setting, from, &least, error) ||
	    dama_setting_parse(setting, rest ?: from, &most, error))
		return -1;
	if (least > most)
		return dama_fail(error, "the bound %s runs backwards", text);
	bounds->least.value[knob] = least;
	bounds->most.value[knob] = most;
	bounds->given[knob] = true;
	return 0;
}

void dama_bounds_admit(struct dama_bounds *bounds, const struct dama_knobs *knobs)
{
	unsigned int knob;

	for (knob = 0; knob < DAMA_KNOBS; knob++) {
		if (bounds->given[knob])
			continue;
		bounds->least.value[knob] = min(bounds->least.value[knob], knobs->value[knob]);
		bounds->most.value[knob] = max(bounds->most.value[knob], knobs->value[knob]);
	}
}

bool dama_bounds_hold(const struct dama_bounds *bounds, const struct dama_knobs *knobs)
{
	unsigned int knob;

	for (knob = 0; knob < DAMA_KNOBS; knob++)
		if (knobs->value[knob] < bounds->least.value[knob] ||
		    knobs->value[knob] > bounds->most.value[knob])
			return false;
	return true;
}

int dama_knobs_of(const struct dama_settings *settings, struct dama_knobs *knobs,
		  struct dama_error *error)
{
	if (settings->rule != TC_DAMA_RULE_PROPOSED)
		return dama_fail(error,
				 "x1 to x4 and span steer rule proposed, and this terminal has rule %s",
				 dama_value_name(DAMA_UNIT_RULE, settings->rule));
	*knobs = (struct dama_knobs) {
		{ settings->x1, settings->x2, settings->x3, settings->x4, settings->span }
	};
	return 0;
}

/* The span's scale is logarithmic, because one more frame matters most when it is short. */
static double on_scale(unsigned int knob, u32 value)
{
	return knob == SPAN ? log(value) : value;
}

struct dama_knobs dama_knobs_at(const struct dama_bounds *bounds,
				const struct dama_position *position)
{
	struct dama_knobs knobs;
	unsigned int knob;

	for (knob = 0; knob < DAMA_KNOBS; knob++) {
		u32 least = bounds->least.value[knob], most = bounds->most.value[knob];
		double from = on_scale(knob, least);
		double value = from + position->share[knob] * (on_scale(knob, most) - from);

		value = knob == SPAN ? round(exp(value)) : RATIO_STEP * round(value / RATIO_STEP);
		knobs.value[knob] = (u32)fmin(fmax(value, least), most);
	}
	return knobs;
}

struct dama_position dama_position_of(const struct dama_bounds *bounds,
				      const struct dama_knobs *knobs)
{
	struct dama_position position = {};
	unsigned int knob;

	for (knob = 0; knob < DAMA_KNOBS; knob++) {
		double from = on_scale(knob, bounds->least.value[knob]);
		double length = on_scale(knob, bounds->most.value[knob]) - from;
		double way = on_scale(knob, knobs->value[knob]) - from;

		if (length > 0)
			position.share[knob] = fmin(fmax(way / length, 0), 1);
	}
	return position;
}

void dama_knobs_put(const struct dama_knobs *knobs, struct dama_words *words)
{
	unsigned int knob;

	for (knob = 0; knob < DAMA_KNOBS; knob++)
		dama_words_put(words, knob_setting(knob), knobs->value[knob]);
}

void dama_knobs_set(const struct dama_knobs *knobs, struct dama_settings *settings)
{
	settings->x1 = knobs->value[0];
	settings->x2 = knobs->value[1];
	settings->x3 = knobs->value[2];
	settings->x4 = knobs->value[3];
	settings->span = knobs->value[SPAN];
}

void dama_knobs_print(FILE *out, const struct dama_knobs *knobs)
{
	unsigned int knob;

	for (knob = 0; knob < DAMA_KNOBS; knob++) {
		const struct dama_setting *setting = knob_setting(knob);

		fprintf(out, "%s%s %s", knob ? " " : "", setting->word,
			dama_format_value(setting->unit, knobs->value[knob]).text);
	}
}

json_t *dama_knobs_json(const struct dama_knobs *knobs)
{
	json_t *object = json_object();
	unsigned int knob;

	for (knob = 0; knob < DAMA_KNOBS; knob++)
		json_object_set_new(object, knob_setting(knob)->word,
				    knob == SPAN ? json_integer(knobs->value[knob]) :
				    json_real((double)knobs->value[knob] / DAMA_UNITY));
	return object;
}
