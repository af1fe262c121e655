// SPDX-License-Identifier: GPL-2.0-or-later
#include <ctype.h>
#include <errno.h>
#include <iconv.h>
#include <stdlib.h>

#include "util/decompress.h"
#include "util/text.h"

#define CHUNK		8192
#define DOS_END		'\032'

struct dama_decoder {
	FILE *file;
	iconv_t wide;			/* from UTF-16 or UTF-32, if @is_wide */
	bool is_wide;
	bool after_return;
	u64 bytes, most_bytes;
	size_t raw_length;
	char *at, *end;			/* decoded, and not yet in a line */
	char raw[CHUNK];
	char decoded[2 * CHUNK];
	char line[DAMA_LONGEST_LINE + 1];
	char widened[3 * DAMA_LONGEST_LINE + 1];
};

struct signature {
	const char *bytes;
	size_t length;
	const char *meaning;
};

#define SIGNATURE(bytes, meaning) { bytes, sizeof(bytes) - 1, meaning }

static const struct signature wide_marks[] = {
	SIGNATURE("\xff\xfe\0\0", "UTF-32LE"),
	SIGNATURE("\0\0\xfe\xff", "UTF-32BE"),
	SIGNATURE("\xff\xfe", "UTF-16LE"),
	SIGNATURE("\xfe\xff", "UTF-16BE"),
	{}
};

static const struct signature not_text[] = {
	SIGNATURE("PK\3\4", "a workbook or zip archive; save it as CSV or plain text"),
	SIGNATURE("\xd0\xcf\x11\xe0", "an Office document; save it as CSV or plain text"),
	SIGNATURE("\x1f\x8b", "compressed twice; unpack it first"),
	SIGNATURE("{\\rtf", "rich text; save it as plain text"),
	{}
};

/* Characters that look like their plain forms, or like nothing. */
static const struct signature lookalikes[] = {
	SIGNATURE("\xef\xbb\xbf", ""),		/* byte-order mark */
	SIGNATURE("\xe2\x80\x8b", ""),		/* zero-width space */
	SIGNATURE("\xe2\x80\x8e", ""),		/* left-to-right mark */
	SIGNATURE("\xc2\xa0", " "),		/* no-break space */
	SIGNATURE("\xe2\x80\xaf", " "),		/* narrow no-break space */
	SIGNATURE("\xe2\x80\x89", " "),		/* thin space */
	SIGNATURE("\xe2\x88\x92", "-"),		/* minus sign */
	SIGNATURE("\xe2\x89\xa4", "<="),
	SIGNATURE("\xe2\x89\xa5", ">="),
	{}
};

static const struct signature *match(const struct signature *list, const char *data, size_t size)
{
	for (; list->bytes; list++)
		if (size >= list->length && !memcmp(data, list->bytes, list->length))
			return list;
	return NULL;
}

char *dama_trim(char *text)
{
	size_t length;

	while (isspace((u8)*text))
		text++;
	length = strlen(text);
	while (length && isspace((u8)text[length - 1]))
		length--;
	text[length] = '\0';
	return text;
}

int dama_utf8_prefix(const char *text, int most)
{
	int length = (int)strnlen(text, most);

	while (length && (text[length] & 0xc0) == 0x80)
		length--;
	return length;
}

struct dama_file_name dama_file_beside(const char *file, const char *name)
{
	const char *slash = *name == '/' ? NULL : strrchr(file, '/');
	struct dama_file_name path;

	snprintf(path.text, sizeof(path.text), "%.*s%s", slash ? (int)(slash + 1 - file) : 0, file,
		 name);
	return path;
}

static int read_raw(struct dama_lines *lines, struct dama_error *error)
{
	struct dama_decoder *decoder = lines->decoder;
	size_t count = fread(decoder->raw + decoder->raw_length, 1, CHUNK - decoder->raw_length,
			     decoder->file);

	if (ferror(decoder->file))
		return dama_fail(error, "cannot read %s: %s", lines->name, dama_read_failure(errno));
	decoder->raw_length += count;
	decoder->bytes += count;
	if (decoder->bytes > decoder->most_bytes)
		return dama_fail(error, "%s: larger than the limit of %llu bytes", lines->name,
				 decoder->most_bytes);
	return 0;
}

static const char *wide_encoding(const char *data, size_t size)
{
	const struct signature *mark = match(wide_marks, data, size);

	if (mark)
		return mark->meaning;
	if (size >= 4 && data[0] && !data[1] && data[2] && !data[3])
		return "UTF-16LE";
	if (size >= 4 && !data[0] && data[1] && !data[2] && data[3])
		return "UTF-16BE";
	return NULL;
}

static int detect_encoding(struct dama_lines *lines, struct dama_error *error)
{
	struct dama_decoder *decoder = lines->decoder;
	const struct signature *other = match(not_text, decoder->raw, decoder->raw_length);
	const char *encoding = wide_encoding(decoder->raw, decoder->raw_length);

	if (other)
		return dama_fail(error, "%s: this is %s", lines->name, other->meaning);
	if (!encoding)
		return 0;
	decoder->wide = iconv_open("UTF-8", encoding);
	if ((long)decoder->wide == -1)
		return dama_fail(error, "%s: this system cannot decode %s; save it as UTF-8",
				 lines->name, encoding);
	decoder->is_wide = true;
	return 0;
}

int dama_lines_adopt(struct dama_lines *lines, FILE *file, const char *name, u64 most_bytes,
		     struct dama_error *error)
{
	struct dama_decoder *decoder = file ? malloc(sizeof(*decoder)) : NULL;

	*lines = (struct dama_lines) { .name = name, .decoder = decoder };
	if (!decoder) {
		if (file)
			fclose(file);
		return dama_fail(error, "out of memory");
	}
	memset(decoder, 0, offsetof(struct dama_decoder, raw));
	decoder->file = file;
	decoder->most_bytes = most_bytes;
	if (!read_raw(lines, error) && !detect_encoding(lines, error))
		return 0;
	dama_lines_close(lines);
	return -1;
}

int dama_lines_open(struct dama_lines *lines, struct dama_context *context, const char *path,
		    u64 most_bytes, struct dama_error *error)
{
	FILE *file = dama_input_open(context, path, error);

	return file ? dama_lines_adopt(lines, file, dama_input_name(path), most_bytes, error) : -1;
}

void dama_lines_close(struct dama_lines *lines)
{
	struct dama_decoder *decoder = lines->decoder;

	if (!decoder)
		return;
	if (decoder->is_wide)
		iconv_close(decoder->wide);
	fclose(decoder->file);
	free(decoder);
	lines->decoder = NULL;
}

/* Returns 1 with more text between at and end, 0 at the end of the file, or -1. */
static int refill(struct dama_lines *lines, struct dama_error *error)
{
	struct dama_decoder *decoder = lines->decoder;
	size_t room = sizeof(decoder->decoded);
	char *raw = decoder->raw;

	if (read_raw(lines, error))
		return -1;
	if (!decoder->raw_length)
		return 0;
	if (!decoder->is_wide) {
		decoder->at = raw;
		decoder->end = raw + decoder->raw_length;
		decoder->raw_length = 0;
		return 1;
	}
	decoder->at = decoder->decoded;
	decoder->end = decoder->decoded;
	iconv(decoder->wide, &raw, &decoder->raw_length, &decoder->end, &room);
	memmove(decoder->raw, raw, decoder->raw_length);
	if (decoder->at == decoder->end)
		return dama_fail_at(lines, error, "broken or truncated UTF-16 or UTF-32 text");
	return 1;
}

static bool is_utf8(const u8 *text)
{
	while (*text) {
		u8 first = *text++;
		int more = (first >= 0xc2) + (first >= 0xe0) + (first >= 0xf0);

		if ((first >= 0x80 && !more) || first > 0xf4)
			return false;
		/* Overlong forms, surrogates, and what lies beyond Unicode */
		if ((first == 0xe0 && *text < 0xa0) || (first == 0xed && *text > 0x9f) ||
		    (first == 0xf0 && *text < 0x90) || (first == 0xf4 && *text > 0x8f))
			return false;
		while (more--)
			if ((*text++ & 0xc0) != 0x80)
				return false;
	}
	return true;
}

/* Numbers and keywords are ASCII, so a wrong guess can only misspell a name or a note. */
static int from_code_page(struct dama_lines *lines, struct dama_error *error)
{
	iconv_t page = iconv_open("UTF-8", "WINDOWS-1252");
	char *in = lines->line, *out = lines->decoder->widened;
	size_t left = lines->length, room = sizeof(lines->decoder->widened) - 1;

	if ((long)page != -1) {
		iconv(page, &in, &left, &out, &room);
		iconv_close(page);
	}
	if (left)
		return dama_fail_at(lines, error, "unknown text encoding; save the file as UTF-8");
	*out = '\0';
	lines->line = lines->decoder->widened;
	lines->length = out - lines->line;
	return 0;
}

static int clean(struct dama_lines *lines, struct dama_error *error)
{
	char *in, *out, *end;

	if (!is_utf8((u8 *)lines->line) && from_code_page(lines, error))
		return -1;
	end = lines->line + lines->length;
	for (in = lines->line, out = in; in < end;) {
		const struct signature *alike = match(lookalikes, in, end - in);

		if (alike) {
			out = mempcpy(out, alike->meaning, strlen(alike->meaning));
			in += alike->length;
		} else {
			*out++ = *in++;
		}
	}
	*out = '\0';
	lines->length = out - lines->line;
	return 0;
}

/* Copies up to the line's end, and gathers in @bits those set in any byte. */
static int take(struct dama_lines *lines, u8 *bits, struct dama_error *error)
{
	struct dama_decoder *decoder = lines->decoder;
	char *start, *at;

	if (decoder->after_return && *decoder->at == '\n')
		decoder->at++;
	start = decoder->at;
	for (at = start; at < decoder->end && *at && *at != '\n' && *at != '\r'; at++)
		*bits |= *at;
	if (lines->length + (at - start) > DAMA_LONGEST_LINE)
		return dama_fail_at(lines, error, "the line is longer than %d bytes",
				    DAMA_LONGEST_LINE);
	memcpy(lines->line + lines->length, start, at - start);
	lines->length += at - start;
	lines->ended = at < decoder->end;
	if (lines->ended && !*at)
		return dama_fail_at(lines, error, "a zero byte: this is not text, or it is damaged");
	decoder->after_return = lines->ended && *at == '\r';
	decoder->at = at + lines->ended;
	return 0;
}

int dama_lines_next(struct dama_lines *lines, struct dama_error *error)
{
	struct dama_decoder *decoder = lines->decoder;
	u8 bits = 0;

	if (lines->held) {
		lines->held = false;
		return 1;
	}
	lines->line = decoder->line;
	lines->length = 0;
	lines->ended = false;
	lines->number++;
	while (!lines->ended) {
		int more = decoder->at < decoder->end ? 1 : refill(lines, error);

		if (!more)
			break;
		if (more < 0 || take(lines, &bits, error))
			return -1;
	}
	if (lines->length && lines->line[lines->length - 1] == DOS_END)
		lines->length--;
	if (!lines->ended && !lines->length) {
		lines->number--;
		return 0;
	}
	lines->line[lines->length] = '\0';
	return (bits & 0x80) && clean(lines, error) ? -1 : 1;
}

static int next_byte(struct dama_lines *lines, struct dama_error *error)
{
	struct dama_decoder *decoder = lines->decoder;
	int more = decoder->at < decoder->end ? 1 : refill(lines, error);

	if (more <= 0)
		return more ?: DAMA_TEXT_END;
	return (u8)*decoder->at;
}

int dama_lines_byte(struct dama_lines *lines, struct dama_error *error)
{
	int byte = next_byte(lines, error);

	if (byte >= 0 && byte != DAMA_TEXT_END)
		lines->decoder->at++;
	lines->number += byte == '\n';
	return byte;
}

int dama_lines_peek(struct dama_lines *lines, struct dama_error *error)
{
	for (;;) {
		int byte = next_byte(lines, error);

		if (byte <= 0 || byte == DAMA_TEXT_END || !strchr(" \t\r\n\032\xef\xbb\xbf", byte))
			return byte;
		dama_lines_byte(lines, error);
	}
}
