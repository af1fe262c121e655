// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * inih's limits and options differ between distributions, so it is given one
 * trimmed line at a time, and only the start of a long one.
 */
#include <ctype.h>
#include <ini.h>

#include "util/ini.h"

#define LONGEST_NAME 120	/* of a section or key; within inih's line */

struct reading {
	struct dama_lines lines;
	char section[LONGEST_NAME + 1];
	char key[LONGEST_NAME + 1];
	dama_ini_visitor *visit;
	void *context;
	bool titled;
};

static const char *closing_quote(const char *text)
{
	static const char *const pairs[][2] = {
		{ "\"", "\"" }, { "'", "'" }, { "\u201c", "\u201d" }, { "\u2018", "\u2019" },
	};
	size_t i;

	for (i = 0; i < ARRAY_SIZE(pairs); i++)
		if (!strncmp(text, pairs[i][0], strlen(pairs[i][0])))
			return pairs[i][1];
	return NULL;
}

/* Cuts the comment off @text, looking from @from on, and returns it without its @mark. */
static const char *cut_comment(const char *text, char *from, char *mark)
{
	*mark = '\0';
	for (; *from; from++) {
		if ((*from == '#' || *from == ';') && (from == text || isspace((u8)from[-1]))) {
			*mark = *from;
			*from = '\0';
			return dama_trim(from + 1);
		}
	}
	return "";
}

/* The look of a list's item, such as "250 ms" or "ef:1". */
struct shape {
	bool numeric, paired;
	int words;
};

static struct shape shape_of(const char *item)
{
	const char *start = item + strspn(item, " \t"), *end = start + strcspn(start, ";#");
	struct shape shape = {
		.numeric = isdigit((u8)start[*start == '.']),
		.paired = memchr(start, ':', end - start),
	};

	for (item = start; item < end; item++)
		shape.words += !isspace((u8)*item) && (item == start || isspace((u8)item[-1]));
	return shape;
}

static bool may_go_on(const char *value, const char *comment)
{
	const char *before = strrchr(value, ';'), *further = strchr(comment, ';');
	struct shape last = shape_of(before ? before + 1 : value), next = shape_of(comment);

	if (!next.words)
		return false;
	if (before)
		return next.words <= last.words + 1;
	if (next.numeric != last.numeric)
		return false;
	if (next.numeric)
		return next.words <= 1 + !strpbrk(value, ",| ") || further ||
		       (next.words == last.words && last.words == 2);
	return next.paired == last.paired && !strpbrk(value, ",|") &&
	       (next.words == last.words || further);
}

int dama_ini_check_list(const struct dama_ini_entry *entry, struct dama_error *error)
{
	if (!entry->may_go_on)
		return 0;
	return dama_fail(error,
			 "\"; %.40s\" is ambiguous, as \";\" after a space begins a comment; separate items with commas, or begin the comment with \"#\"",
			 entry->comment);
}

static void split_value(char *text, struct dama_ini_entry *entry)
{
	const char *quote = closing_quote(text);
	size_t width = quote ? strlen(quote) : 0;
	char *end = quote ? strstr(text + width, quote) : NULL, mark;

	entry->comment = cut_comment(text, end ? end + width : text, &mark);
	text = dama_trim(text);
	entry->may_go_on = mark == ';' && !end && may_go_on(text, entry->comment);
	if (end && !end[width]) {
		*end = '\0';
		text += width;
	}
	entry->value = text;
}

static int note_key(void *context, const char *section __always_unused, const char *key,
		    const char *value __always_unused)
{
	struct reading *reading = context;

	snprintf(reading->key, sizeof(reading->key), "%s", key ?: "");
	return 1;
}

static int parse_pair(struct reading *reading, char *line, struct dama_ini_entry *entry,
		      struct dama_error *error)
{
	char start[LONGEST_NAME + 2];
	size_t length = strcspn(line, "=:");

	snprintf(start, sizeof(start), "%.*s", (int)min(length, (size_t)LONGEST_NAME) + 1, line);
	reading->key[0] = '\0';
	entry->key = reading->key;
	if (!ini_parse_string(start, note_key, reading) && reading->key[0] && line[length])
		split_value(dama_trim(line + length + 1), entry);
	else if (reading->titled && !reading->section[0])
		*entry = (struct dama_ini_entry) { "", "", line, "", entry->line, false };
	else
		return dama_fail(error, "expected \"key = value\" or \"[section]\", not \"%.60s\"",
				 line);
	return 0;
}

static int parse_heading(struct reading *reading, char *line, struct dama_ini_entry *entry,
			 struct dama_error *error)
{
	char *end = strchr(line, ']'), mark;

	if (!end)
		return dama_fail(error, "the heading \"%.60s\" lacks its \"]\"", line);
	*end++ = '\0';
	entry->comment = cut_comment(end, end, &mark);
	if (*dama_trim(end))
		return dama_fail(error, "unexpected \"%.60s\" after a heading", dama_trim(end));
	line = dama_trim(line + 1);
	if (!*line || strlen(line) > LONGEST_NAME)
		return dama_fail(error, "a heading needs 1 to %d bytes", LONGEST_NAME);
	snprintf(reading->section, sizeof(reading->section), "%s", line);
	return 0;
}

static int read_line(struct reading *reading, struct dama_error *error)
{
	struct dama_ini_entry entry = {
		.section = reading->section,
		.value = "",
		.line = reading->lines.number,
	};
	char *line = dama_trim(reading->lines.line);

	if (!*line || *line == '#' || *line == ';')
		return 0;
	if ((*line == '[' ? parse_heading : parse_pair)(reading, line, &entry, error) ||
	    reading->visit(reading->context, &entry, error))
		return dama_fail_on(&reading->lines, error);
	return 0;
}

static int read_all(struct reading *reading, struct dama_error *error)
{
	int result;

	do {
		result = dama_lines_next(&reading->lines, error);
		if (result > 0 && read_line(reading, error))
			result = -1;
	} while (result > 0);
	dama_lines_close(&reading->lines);
	return result;
}

int dama_ini_read(struct dama_context *context, const char *path, bool titled,
		  dama_ini_visitor *visit, void *data, struct dama_error *error)
{
	struct reading reading = { .visit = visit, .context = data, .titled = titled };

	if (dama_lines_open(&reading.lines, context, path, DAMA_LARGEST_INI, error))
		return -1;
	return read_all(&reading, error);
}

int dama_ini_read_text(const char *name, const char *text, dama_ini_visitor *visit,
		       void *context, struct dama_error *error)
{
	struct reading reading = { .visit = visit, .context = context };

	if (dama_lines_adopt(&reading.lines, fmemopen((char *)text, strlen(text), "r"), name,
			     DAMA_LARGEST_INI, error))
		return -1;
	return read_all(&reading, error);
}
