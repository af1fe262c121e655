/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Small helpers around Jansson. */
#ifndef DAMA_UTIL_JSON_H
#define DAMA_UTIL_JSON_H

#include <jansson.h>

#include "util/text.h"

/* Fifteen digits write a value such as 0.97 as it was typed. */
#define DAMA_JSON_FLAGS JSON_REAL_PRECISION(15)

static inline json_t *dama_json_count(u64 count)
{
	return json_integer((json_int_t)count);
}

/* A member that is missing, or of another type, reads as 0 or "". */
static inline double dama_json_number(const json_t *object, const char *key)
{
	return json_number_value(json_object_get(object, key));
}

static inline const char *dama_json_text(const json_t *object, const char *key)
{
	return json_string_value(json_object_get(object, key)) ?: "";
}

/* A string of any bytes. Those that are zero, or not UTF-8, become question marks. */
json_t *dama_json_bytes(const char *bytes, size_t length);

/* Writes @value on a line of its own, and frees it. */
void dama_json_print(FILE *out, json_t *value);

/*
 * Returns 1 with the next of a file's JSON objects, 0 at its end, or -1.
 *
 * A parsed object takes ten times the room of its text. So the objects in the array
 * "points" are given as strings, to be parsed one at a time. Their bytes are added
 * to @point_bytes, which may reach DAMA_MOST_POINT_BYTES.
 */
int dama_json_next(struct dama_lines *lines, json_t **object, u64 *point_bytes,
		   struct dama_error *error);

#define DAMA_MOST_POINT_BYTES	(2ULL << 30)
#define DAMA_TOO_MANY_RESULTS	"the results are over the limit of 2 GiB in all; sweep fewer points"

#endif /* DAMA_UTIL_JSON_H */
