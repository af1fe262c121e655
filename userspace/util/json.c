// SPDX-License-Identifier: GPL-2.0-or-later
#include "util/json.h"
#include "util/memory.h"

#define LARGEST_DOCUMENT (1ULL << 30)	/* bytes */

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
	u64 bytes;
	bool failed;
};

/* Stops at each "}", so that Jansson never reads beyond the object's end. */
static size_t feed_json(void *buffer, size_t size, void *context)
{
	struct feed *feed = context;
	size_t count = 0;
	int byte = 0;

	while (count < size && byte != '}') {
		byte = dama_lines_byte(feed->lines, feed->error);
		if (++feed->bytes > LARGEST_DOCUMENT)
			byte = dama_fail(feed->error, "%s: a JSON object is larger than 1 GB",
					 feed->lines->name);
		feed->failed |= byte < 0;
		if (byte < 0 || byte == DAMA_TEXT_END)
			break;
		((u8 *)buffer)[count++] = byte;
	}
	return count;
}

int dama_json_next(struct dama_lines *lines, json_t **object, struct dama_error *error)
{
	struct feed feed = { .lines = lines, .error = error };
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
					    lines->name, line + cause.line, cause.text);
}
