/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A user's text file as clean UTF-8 lines, however it was saved: with byte-order
 * marks, in UTF-16, UTF-32 or Windows-1252, with CRLF or CR, or with the
 * invisible spaces that pasting leaves. Memory does not grow with the file.
 */
#ifndef DAMA_UTIL_TEXT_H
#define DAMA_UTIL_TEXT_H

#include "util/context.h"

#define DAMA_LONGEST_LINE	65536	/* bytes */
#define DAMA_ANY_SIZE		U64_MAX

struct dama_decoder;

struct dama_lines {
	const char *name;	/* for messages; the caller keeps it alive */
	u64 number;		/* of @line; the first is 1 */
	char *line;		/* without its end; may be altered until the next is read */
	size_t length;
	bool ended;		/* false if the file stopped before this line's end */
	bool held;		/* set it to be given the same line again */
	struct dama_decoder *decoder;
};

/* Twice PATH_MAX, so that an overlong path fails to open instead of being cut to a valid one. */
struct dama_file_name {
	char text[2 * PATH_MAX];
};

/* Resolves a relative @name from the directory of @file. */
struct dama_file_name dama_file_beside(const char *file, const char *name);

/* A file of more than @most_bytes is refused. Close it only after success. */
int dama_lines_open(struct dama_lines *lines, struct dama_context *context, const char *path,
		    u64 most_bytes, struct dama_error *error);

/* The same, for a stream, which it takes over even if it fails. @file may be NULL. */
int dama_lines_adopt(struct dama_lines *lines, FILE *file, const char *name, u64 most_bytes,
		     struct dama_error *error);

/* Returns 1 with a line, 0 at the end, or -1. */
int dama_lines_next(struct dama_lines *lines, struct dama_error *error);

/*
 * For formats that have no lines. Both return a byte, DAMA_TEXT_END or -1. The
 * first passes over white space and byte-order marks, and does not take the byte.
 */
#define DAMA_TEXT_END 256
int dama_lines_peek(struct dama_lines *lines, struct dama_error *error);
int dama_lines_byte(struct dama_lines *lines, struct dama_error *error);

void dama_lines_close(struct dama_lines *lines);

/* Both are -1, and begin the error with "file:line: ". */
#define dama_fail_on(lines, error) \
	({ const struct dama_lines *where = (lines); \
	   dama_fail_in(error, "%s:%llu", where->name, where->number); })
#define dama_fail_at(lines, error, ...) \
	({ struct dama_error *cause = (error); \
	   dama_error_set(cause, __VA_ARGS__); dama_fail_on(lines, cause); })

/* The length of the longest start of @text that has whole characters, and @most bytes or fewer. */
int dama_utf8_prefix(const char *text, int most);

/* Cuts white space from both ends, in place. */
char *dama_trim(char *text);

#endif /* DAMA_UTIL_TEXT_H */
