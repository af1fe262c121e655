// SPDX-License-Identifier: GPL-2.0-or-later
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <strings.h>
#include <time.h>

#include "util/timeline.h"

#define DIGITS		"0123456789"
#define DAY_SECONDS	86400
#define DAY_NS		(DAY_SECONDS * NSEC_PER_SEC)
#define FARTHEST_DAY	36525
#define SPREADSHEET_1970 25569
#define BOTH_ORDERS	(BIT_ULL(DAMA_DATE_ORDERS) - 1)

/* Without dates, rows are taken to be less than this apart wherever they step back. */
#define NEAR_NS		(DAY_NS / 4)

#define AMBIGUOUS_DATE	"is ambiguous, as its day or its month may come first; write dates as YYYY-MM-DD"

struct date {
	s64 days[DAMA_DATE_ORDERS];	/* since 1970 */
	u8 orders;			/* a bit for each in which it is valid */
	bool short_year;
};

static const char *read_day(const char *text, const char *format, struct date *date, int order)
{
	struct tm time = {}, given;
	const char *rest = strptime(text, format, &time);

	if (!rest || isdigit((u8)*rest) || *rest == ':')
		return NULL;
	date->short_year = time.tm_year < 100 - 1900;
	if (date->short_year)
		time.tm_year += 2000;
	given = time;
	date->days[order] = timegm(&time) / DAY_SECONDS;
	if (time.tm_mday != given.tm_mday)
		return NULL;
	date->orders |= 1 << order;
	return rest;
}

/* Returns what follows the date at the start of @text, or NULL. */
static const char *read_date(const char *text, struct date *date)
{
	static const struct {
		bool year_first;
		const char *orders[DAMA_DATE_ORDERS];	/* one, if the order is not in doubt */
	} formats[] = {
		{ true, { "%Y-%m-%d" } }, { true, { "%Y/%m/%d" } }, { true, { "%Y.%m.%d" } },
		{ true, { "%Y/%j" } }, { true, { "%Y%m%d" } },
		{ false, { "%b %d, %Y" } }, { false, { "%b %d %Y" } }, { false, { "%d %b %Y" } },
		{ false, { "%d-%b-%Y" } }, { false, { "%d.%m.%Y" } },
		{ false, { "%m/%d/%Y", "%d/%m/%Y" } }, { false, { "%m-%d-%Y", "%d-%m-%Y" } },
	};
	size_t digits = strspn(text, DIGITS), i;
	const char *rest = NULL;

	*date = (struct date){};
	/* A spreadsheet may save a date as its number of days. */
	if (digits == strlen("45000") && !text[digits]) {
		s64 day = strtol(text, NULL, 10) - SPREADSHEET_1970;

		*date = (struct date) { { day, day }, BOTH_ORDERS, false };
		return text + digits;
	}
	for (i = 0; i < ARRAY_SIZE(formats) && !rest && text[digits] != ':'; i++) {
		const char *const *orders = formats[i].orders;

		if (formats[i].year_first != (digits == strlen("2000") || digits == strlen("20000101")))
			continue;
		rest = read_day(text, orders[DAMA_MONTH_FIRST], date, DAMA_MONTH_FIRST);
		if (orders[DAMA_DAY_FIRST]) {
			rest = read_day(text, orders[DAMA_DAY_FIRST], date, DAMA_DAY_FIRST) ?: rest;
		} else if (rest) {
			date->days[DAMA_DAY_FIRST] = date->days[DAMA_MONTH_FIRST];
			date->orders = BOTH_ORDERS;
		}
	}
	return rest;
}

bool dama_is_date(const char *text)
{
	struct date date;

	return read_date(text, &date);
}

/* "12:00:00.5", perhaps with AM or PM and an offset. Returns a zone's name, "" or NULL. */
static const char *read_time_of_day(const char *text, s64 *ns)
{
	struct tm time = {};
	const char *rest = strptime(text, "%H:%M:%S", &time), *after_offset;
	s64 step = NSEC_PER_SEC;

	if (!rest)
		return NULL;
	*ns = 0;
	if (*rest == '.' || *rest == ',')
		for (rest++; isdigit((u8)*rest); rest++) {
			step /= 10;
			*ns += step * (*rest - '0');
		}
	rest += strspn(rest, " ");
	if ((!strncasecmp(rest, "am", 2) || !strncasecmp(rest, "pm", 2)) && !isalpha((u8)rest[2])) {
		time.tm_hour = time.tm_hour % 12 + (tolower((u8)*rest) == 'p' ? 12 : 0);
		rest += 2 + strspn(rest + 2, " ");
	}
	after_offset = strptime(rest, "%z", &time);
	if (after_offset)
		rest = after_offset + strspn(after_offset, " ");
	*ns += (time.tm_hour * 3600 + time.tm_min * 60 + time.tm_sec - time.tm_gmtoff) * NSEC_PER_SEC;
	if (*rest && !isalpha((u8)*rest) && (u8)*rest < 0x80)
		return NULL;
	return after_offset ? "" : rest;
}

/* Where the two orders differ, the one with the shorter step serves until a date settles it. */
static const char *follow_date(struct dama_timeline *timeline, const struct date *date)
{
	s64 days[DAMA_DATE_ORDERS];
	int order;

	if (!timeline->started)
		memcpy(timeline->first_day, date->days, sizeof(date->days));
	for (order = 0; order < DAMA_DATE_ORDERS; order++)
		days[order] = date->days[order] - timeline->first_day[order];
	timeline->ruled_out |= ~date->orders & BOTH_ORDERS;
	if (timeline->ruled_out == BOTH_ORDERS || timeline->ruled_out & timeline->relied_on)
		return "has its day and month in another order than earlier rows seemed to; write dates as YYYY-MM-DD";
	if (!timeline->ruled_out && !timeline->relied_on && days[0] != days[1])
		timeline->relied_on = 1 << (llabs(days[1]) < llabs(days[0]));
	order = timeline->ruled_out & 1 || timeline->relied_on & 2;
	if (llabs(days[order]) > FARTHEST_DAY)
		return "is over a century from the first row";
	/* In 24/03/01 the year may come first, and then a day's step looks like a year's. */
	if (date->short_year && llabs(days[order] - timeline->day) >= 365)
		return "is ambiguous, as its year has two digits; write dates as YYYY-MM-DD";
	timeline->day = days[order];
	return NULL;
}

static const char *follow_midnights(struct dama_timeline *timeline, s64 ns)
{
	s64 step = timeline->started ? ns - timeline->previous_ns : 0;

	if (step < 0 && (timeline->leapt || (step < -NEAR_NS && step > NEAR_NS - DAY_NS)))
		return "is ambiguous: it may be out of order, or on the next day; add a date column";
	if (step < -NEAR_NS) {
		timeline->day++;
		timeline->crossed_midnight = true;
	} else if (step < 0) {
		timeline->stepped_back = true;
	} else if (step >= DAY_NS - NEAR_NS && (timeline->crossed_midnight || timeline->stepped_back)) {
		timeline->day--;
		timeline->crossed_midnight = true;
	} else if (step >= DAY_NS - NEAR_NS) {
		/* This is a long silence if the rows are in order, and unclear if they are not. */
		timeline->leapt = true;
	}
	return llabs(timeline->day) > FARTHEST_DAY ? "is over a century from the first row" : NULL;
}

const char *dama_timeline_next(struct dama_timeline *timeline, const char *date_text,
			       const char *time, s64 *ns)
{
	const char *rest, *zone, *problem;
	struct date date;
	s64 of_day;

	rest = read_date(time, &date);
	if (rest)
		time = rest + strspn(rest, "T_, ");
	else if (date_text)
		rest = read_date(date_text, &date);
	zone = read_time_of_day(time, &of_day);
	if (!zone)
		return "is not seconds, HH:MM:SS or YYYY-MM-DD HH:MM:SS";
	if (!timeline->started) {
		timeline->has_dates = rest;
		timeline->first_ns = of_day;
		snprintf(timeline->zone, sizeof(timeline->zone), "%s", zone);
	}
	if (timeline->has_dates != !!rest)
		return "is not in the form of earlier rows";
	if (strncmp(zone, timeline->zone, sizeof(timeline->zone) - 1) != 0)
		return "is in another time zone than the first row; write times in UTC, or with offsets";
	problem = rest ? follow_date(timeline, &date) : follow_midnights(timeline, of_day);
	if (problem)
		return problem;
	timeline->started = true;
	timeline->previous_ns = of_day;
	*ns = timeline->day * DAY_NS + of_day - timeline->first_ns;
	return NULL;
}

const char *dama_timeline_settle(const struct dama_timeline *timeline)
{
	return timeline->relied_on && !timeline->ruled_out ? AMBIGUOUS_DATE : NULL;
}
