/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Turns the dates and times of day in a file's rows into time since its first row. */
#ifndef DAMA_UTIL_TIMELINE_H
#define DAMA_UTIL_TIMELINE_H

#include <dama/port.h>

/* 01/02/2024 can be read in both. */
enum dama_date_order { DAMA_MONTH_FIRST, DAMA_DAY_FIRST, DAMA_DATE_ORDERS };

/* A zeroed struct means that no row has come yet. */
struct dama_timeline {
	bool started, has_dates;
	s64 first_ns, previous_ns;	/* within their days */
	s64 day;			/* of the previous row, since the first */
	char zone[40];			/* the first row's, if it is a name */

	/* With dates */
	s64 first_day[DAMA_DATE_ORDERS];
	u8 ruled_out, relied_on;	/* a bit for each order */

	/* Without */
	bool crossed_midnight, stepped_back, leapt;
};

/*
 * These return NULL, or a problem in words that follow the value. @time may begin
 * with a date; otherwise @date, unless it is NULL, gives one. @ns may be negative.
 */
const char *dama_timeline_next(struct dama_timeline *timeline, const char *date, const char *time,
			       s64 *ns);

/* Call after the last row. It fails if no date has settled the order of day and month. */
const char *dama_timeline_settle(const struct dama_timeline *timeline);

bool dama_is_date(const char *text);

#endif /* DAMA_UTIL_TIMELINE_H */
