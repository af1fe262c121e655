// SPDX-License-Identifier: GPL-2.0-or-later
#include <math.h>
#include <stdlib.h>

#include "settings/values.h"
#include "util/text.h"

int dama_read_quantity(const char *text, double *value, const char **unit,
		       struct dama_error *error)
{
	size_t length = strspn(text, DAMA_DIGITS ".,+-eE");
	struct dama_text number;
	char *end;

	if (dama_tidy_value(strndupa(text, min(length, sizeof(number.text))), &number, error))
		return -1;
	*value = strtod(number.text, &end);
	if (end == number.text || !isfinite(*value))
		return dama_fail(error, "\"%.40s\" is not a number", text);
	if (*value < 0)
		return dama_fail(error, "\"%.40s\" must not be negative", text);
	text += end - number.text;
	*unit = text + strspn(text, " \t");
	return 0;
}

int dama_read_real(const char *text, double least, double most, double *value,
		   struct dama_error *error)
{
	const char *unit;

	if (dama_read_quantity(text, value, &unit, error))
		return -1;
	if (*unit || *value < least || *value > most)
		return dama_fail(error, "\"%.40s\" is not a number from %.15g to %.15g", text,
				 least, most);
	return 0;
}

int dama_read_count(const char *text, u64 least, u64 most, u64 *value, struct dama_error *error)
{
	const char *point = strchr(text, '.');
	struct dama_text number;

	if (dama_tidy_value(text, &number, error))
		return -1;
	/* "1.000" could mean one or, in some countries, a thousand. */
	if ((point && strlen(point + 1) == 3) ||
	    dama_parse_value(DAMA_UNIT_COUNT, number.text, value) || *value < least ||
	    *value > most)
		return dama_fail(error, "\"%.40s\" is not a whole number from %llu to %llu", text,
				 least, most);
	return 0;
}

int dama_read_span(const char *text, struct dama_span *span, struct dama_error *error)
{
	struct dama_text time;
	const char *unit;

	*span = (struct dama_span){};
	if (dama_read_quantity(text, &span->frames, &unit, error) ||
	    dama_tidy_value(text, &time, error))
		return -1;
	if (span->frames > (double)DAMA_MOST_FRAMES)
		return dama_fail(error, "\"%.40s\" is too long a time", text);
	if (!*unit || dama_word_equal("frames", unit) || dama_word_equal("frame", unit))
		return 0;
	span->frames = 0;
	if (dama_parse_value(DAMA_UNIT_TIME, time.text, &span->ns))
		return dama_fail(error,
				 "\"%.40s\" is neither a number of frames nor a time such as 250ms, 30s, 5min or 2h",
				 text);
	return 0;
}

/* Puts "|" in place of whatever separates the items. */
static void mark_separators(char *text, bool phrases)
{
	bool spaced_commas = strstr(text, ", ");
	const char *separators = ",";

	if (strpbrk(text, "|;")) {
		separators = ";";
		spaced_commas = false;
	} else if (!spaced_commas && !phrases && strpbrk(text, " \t")) {
		separators = " \t";
	}
	for (; *text; text++)
		if (strchr(separators, *text) && (!spaced_commas || text[1] == ' '))
			*text = '|';
}

int dama_read_list(const char *text, bool phrases, struct dama_list *list,
		   struct dama_error *error)
{
	char *item, *state;

	if (snprintf(list->text, sizeof(list->text), "%s", text) >= (int)sizeof(list->text))
		return dama_fail(error, "a list may have at most %d bytes", DAMA_LONGEST_LIST - 1);
	mark_separators(list->text, phrases);
	list->count = 0;
	for (item = strtok_r(list->text, "|", &state); item; item = strtok_r(NULL, "|", &state)) {
		if (list->count == DAMA_MOST_ITEMS)
			return dama_fail(error, "a list may have at most %d items",
					 DAMA_MOST_ITEMS);
		item = dama_trim(item);
		if (*item)
			list->items[list->count++] = item;
	}
	return list->count ? 0 : dama_fail(error, "the value is missing");
}

u64 dama_round_up(double frames)
{
	return (u64)ceil(fmin(frames * (1 - 1e-15), 2.0 * (double)DAMA_MOST_FRAMES));
}
