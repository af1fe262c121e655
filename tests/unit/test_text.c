// SPDX-License-Identifier: GPL-2.0-or-later
/* Text and INI files, as people save them. */
#include <errno.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdlib.h>

#include <cmocka.h>
#include <zstd.h>

#include "util/decompress.h"
#include "util/ini.h"

static struct dama_error error;
static char seen[4096];

/* The lines with "|" after each, or the error. */
static const char *lines_of(const char *data, size_t size)
{
	struct dama_lines lines;
	char *out = seen;
	int result;

	*out = '\0';
	if (dama_lines_adopt(&lines, fmemopen((char *)data, size, "r"), "f", 100000, &error))
		return error.text;
	for (result = dama_lines_next(&lines, &error); result > 0;
	     result = dama_lines_next(&lines, &error))
		out += sprintf(out, "%.9s|", lines.line);
	dama_lines_close(&lines);
	return result ? error.text : seen;
}

#define assert_lines(data, expected) \
	assert_string_equal(lines_of(data, sizeof(data) - 1), expected)

static void encodings_and_line_ends_read_alike(void **state)
{
	(void)state;
	assert_lines("x\n\ny\n", "x||y|");
	assert_lines("\xef\xbb\xbfx\r\n\r\ny\r\n\032", "x||y|");
	assert_lines("x\r\ry", "x||y|");
	assert_lines("\xff\xfex\0\r\0\n\0\xe9\0", "x|\u00e9|");
	assert_lines("\0x\0\n\0y", "x|y|");
	assert_lines("\xe9\xa0x\n", "\u00e9 x|");
}

static void what_is_not_text_is_named(void **state)
{
	(void)state;
	assert_lines("\xff\xfex\0\n\0y", "f:2: broken or truncated UTF-16 or UTF-32 text");
	assert_lines("xx\ny\0", "f:2: a zero byte: this is not text, or it is damaged");
	assert_lines("\x1f\x8bx", "f: this is compressed twice; unpack it first");
}

static void sizes_are_limited(void **state)
{
	static char data[100001];
	size_t i;

	(void)state;
	memset(data, 'x', sizeof(data));
	assert_string_equal(lines_of(data, 70000), "f:1: the line is longer than 65536 bytes");
	for (i = 8191; i < sizeof(data); i += 40960)
		memcpy(data + i, "\r\n", sizeof(u16));
	assert_string_equal(lines_of(data, 8195), "xxxxxxxxx|xx|");
	assert_string_equal(lines_of(data, sizeof(data)),
			    "f: larger than the limit of 100000 bytes");
}

static int note(void *context, const struct dama_ini_entry *entry, struct dama_error *cause)
{
	(void)context;
	if (entry->key && !strcmp(entry->key, "bad"))
		return dama_fail(cause, "refused");
	sprintf(seen + strlen(seen), "%s/%s/%s/%s|", entry->section, entry->key ?: "-",
		entry->value, entry->comment);
	return 0;
}

static const char *entries_of(const char *text)
{
	seen[0] = '\0';
	return dama_ini_read_text("f", text, note, NULL, &error) ? error.text : seen;
}

static void ini_entries_are_whole(void **state)
{
	char line[1024];

	(void)state;
	assert_string_equal(entries_of("a=1\n[ b c ] ; d\n  e = f:g # h\n\ti: \"j ; k\"\n# l\n"),
			    "/a/1/|b c/-//d|b c/e/f:g/h|b c/i/j ; k/|");
	sprintf(line, "k = %0900d", 7);
	assert_int_equal(strlen(entries_of(line)), 905);
	assert_string_equal(entries_of("\n[a]\nbad = 1\n"), "f:3: refused");
	assert_string_equal(entries_of("[a\n"), "f:1: the heading \"[a\" lacks its \"]\"");
	assert_string_equal(entries_of("x 1\n"),
			    "f:1: expected \"key = value\" or \"[section]\", not \"x 1\"");
}

static void unpacking_is_limited(void **state)
{
	static char plain[100000], packed[1000];
	size_t size = ZSTD_compress(packed, sizeof(packed), plain, sizeof(plain), 1);
	FILE *file = dama_decompress(fmemopen(packed, size, "r"), sizeof(plain));

	(void)state;
	assert_int_equal(fread(plain, 1, sizeof(plain), file), sizeof(plain));
	assert_true(fgetc(file) == EOF && !ferror(file));
	fclose(file);

	file = dama_decompress(fmemopen(packed, size, "r"), sizeof(plain) - 1);
	assert_true(fread(plain, 1, sizeof(plain), file) < sizeof(plain) && ferror(file));
	assert_non_null(strstr(dama_read_failure(errno), "unpacks to more than the limit"));
	fclose(file);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(encodings_and_line_ends_read_alike),
		cmocka_unit_test(what_is_not_text_is_named),
		cmocka_unit_test(sizes_are_limited),
		cmocka_unit_test(unpacking_is_limited),
		cmocka_unit_test(ini_entries_are_whole),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
