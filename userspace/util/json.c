// SPDX-License-Identifier: GPL-2.0-or-later
#include "util/json.h"
#include "util/memory.h"

/* Of the text that is parsed at once: a point, or an object without its points. */
#define LARGEST_PART	(64 << 20)

/* What each point adds to the object that holds it, apart from its text. */
#define POINT_OVERHEAD	128

#define POINTS		"\"points\""
#define POINT_DEPTH	3

void dama_json_print(FILE *out, json_t *value)
{
	if (!value)
		dama_fail_stream(out);
	json_dumpf(value, out, DAMA_JSON_FLAGS);
	fputc('\n', out);
	json_decref(value);
}

/* The length of the character that begins @bytes, or 0 if Jansson would refuse it. */
static size_t character_length(const char *bytes, size_t most)
{
	size_t length;

	for (length = 1; *bytes && length <= min_t(size_t, most, 4); length++) {
		json_t *character = json_stringn(bytes, length);

		json_decref(character);
		if (character)
			return length;
	}
	return 0;
}

json_t *dama_json_bytes(const char *bytes, size_t length)
{
	char *text = malloc(length + 1);
	json_t *string;
	size_t at = 0;

	if (!text)
		return NULL;
	memcpy(text, bytes, length);
	while (at < length) {
		size_t valid = character_length(text + at, length - at);

		if (!valid)
			text[at] = '?';
		at += valid ?: 1;
	}
	string = json_stringn(text, length);
	free(text);
	return string;
}

struct feed {
	struct dama_lines *lines;
	struct dama_error *error;
	u64 *point_bytes;
	u32 part_bytes[2];	/* outside the points, and within this one */
	u64 hidden_lines;	/* within points, where Jansson does not count them */
	int depth;
	bool in_string, escaped, in_points, in_point, failed;
	char string[sizeof(POINTS)];	/* the start of the last one, with its quotes */
	size_t string_length;
};

/* Follows strings and nesting, and notes where the array of points begins and ends. */
static void follow(struct feed *feed, char byte)
{
	if (!feed->in_string && byte == '"')
		feed->string_length = 0;
	if ((feed->in_string || byte == '"') && feed->string_length < sizeof(feed->string))
		feed->string[feed->string_length++] = byte;
	if (feed->in_string) {
		feed->in_string = feed->escaped || byte != '"';
		feed->escaped = !feed->escaped && byte == '\\';
	} else if (byte == '"') {
		feed->in_string = true;
	} else if (byte == '{' || byte == '[') {
		if (++feed->depth == POINT_DEPTH - 1)
			feed->in_points = byte == '[' && feed->string_length == strlen(POINTS) &&
					  !memcmp(feed->string, POINTS, strlen(POINTS));
	} else if (byte == '}' || byte == ']') {
		feed->depth--;
	}
}

/* Writes one or two bytes for @byte, so that each point becomes a JSON string. */
static char *quote_points(struct feed *feed, char byte, char *out)
{
	bool spacing = !feed->in_string && (byte == '\n' || byte == '\r' || byte == '\t');

	follow(feed, byte);
	if (!feed->in_point && feed->in_points && feed->depth == POINT_DEPTH) {
		feed->in_point = true;
		feed->part_bytes[0] += POINT_OVERHEAD;
		feed->part_bytes[1] = 0;
		*out++ = '"';
	} else if (feed->in_point && (byte == '"' || byte == '\\')) {
		*out++ = '\\';
	}
	feed->part_bytes[feed->in_point]++;
	*feed->point_bytes += feed->in_point;
	feed->hidden_lines += feed->in_point && byte == '\n';
	*out++ = (char)(feed->in_point && spacing ? ' ' : byte);
	if (feed->in_point && feed->depth < POINT_DEPTH) {
		feed->in_point = false;
		*out++ = '"';
	}
	return out;
}

static int check_size(const struct feed *feed)
{
	if (*feed->point_bytes > DAMA_MOST_POINT_BYTES)
		return dama_fail(feed->error, "%s: " DAMA_TOO_MANY_RESULTS, feed->lines->name);
	if (max(feed->part_bytes[0], feed->part_bytes[1]) > LARGEST_PART)
		return dama_fail(feed->error, "%s: a JSON object is over the limit of 64 MiB",
				 feed->lines->name);
	return 0;
}

/* Stops at each "}", so that Jansson never reads beyond the object's end. */
static size_t feed_json(void *buffer, size_t size, void *context)
{
	struct feed *feed = context;
	char *out = buffer, *last = out + size - 1;
	int byte = check_size(feed);

	while (out < last && byte >= 0 && byte != '}') {
		byte = dama_lines_byte(feed->lines, feed->error);
		if (byte < 0 || byte == DAMA_TEXT_END)
			break;
		out = quote_points(feed, (char)byte, out);
	}
	feed->failed |= byte < 0;
	return feed->failed ? 0 : out - (char *)buffer;
}

int dama_json_next(struct dama_lines *lines, json_t **object, u64 *point_bytes,
		   struct dama_error *error)
{
	struct feed feed = { .lines = lines, .error = error, .point_bytes = point_bytes };
	int first = dama_lines_peek(lines, error);
	u64 line = lines->number;
	json_error_t cause;

	if (first < 0 || first == DAMA_TEXT_END)
		return first < 0 ? -1 : 0;
	if (first != '{')
		return dama_fail(error, "%s:%llu: expected a JSON object, as --json prints",
				 lines->name, line + 1);
	*object = json_load_callback(feed_json, &feed,
				     JSON_DISABLE_EOF_CHECK | JSON_REJECT_DUPLICATES, &cause);
	if (*object)
		return 1;
	return feed.failed ? -1 : dama_fail(error, "%s:%llu: damaged or truncated JSON: %s",
					    lines->name, line + feed.hidden_lines + cause.line,
					    cause.text);
}
