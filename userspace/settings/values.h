/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Values in scenarios: numbers with either decimal mark, spans of time, and lists. */
#ifndef DAMA_SETTINGS_VALUES_H
#define DAMA_SETTINGS_VALUES_H

#include "settings/file_values.h"

#define DAMA_MOST_FRAMES	1000000000000ULL
#define DAMA_MOST_ITEMS		256
#define DAMA_LONGEST_LIST	4096	/* bytes */

/* Given in frames or as a time; the other member is 0. */
struct dama_span {
	double frames;
	u64 ns;
};

struct dama_list {
	char *items[DAMA_MOST_ITEMS];
	int count;
	char text[DAMA_LONGEST_LIST];
};

/* Reads the number, 0 or more, that begins @text, and points @unit at the rest. */
int dama_read_quantity(const char *text, double *value, const char **unit,
		       struct dama_error *error);

int dama_read_real(const char *text, double least, double most, double *value,
		   struct dama_error *error);
int dama_read_count(const char *text, u64 least, u64 most, u64 *value, struct dama_error *error);

/* "30", "30 frames" or "1.5 s". */
int dama_read_span(const char *text, struct dama_span *span, struct dama_error *error);

/*
 * Splits at the first of these that @text has: "|" or ";", a comma and a space,
 * spaces (unless items are @phrases), commas.
 */
int dama_read_list(const char *text, bool phrases, struct dama_list *list,
		   struct dama_error *error);

static inline bool dama_span_given(struct dama_span span)
{
	return span.frames > 0 || span.ns;
}

static inline double dama_span_frames(struct dama_span span, u64 frame_ns)
{
	return span.frames + (double)span.ns / (double)frame_ns;
}

/* The first frame that begins at or after @frames, forgiving rounding errors. */
u64 dama_round_up(double frames);

#endif /* DAMA_SETTINGS_VALUES_H */
