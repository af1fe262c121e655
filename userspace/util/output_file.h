/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A file that is replaced only when its new contents are complete. "-" is
 * standard output; it, pipes and devices are written directly.
 */
#ifndef DAMA_UTIL_OUTPUT_FILE_H
#define DAMA_UTIL_OUTPUT_FILE_H

#include <stdio.h>

#include "util/error.h"

/* All zeroes is a file that was never opened, on which the last two do nothing. */
struct dama_output {
	FILE *file;
	bool borrowed;		/* @file is the standard output, and stays open */
	const char *path;	/* the caller keeps it alive */
	char *target;		/* with links followed; NULL if written directly */
	char *draft;		/* where it is written meanwhile, once that has a name */
};

/* @standard is the standard output, or NULL if @path cannot mean that. */
int dama_output_open(struct dama_output *output, const char *path, FILE *standard,
		     struct dama_error *error);

/* Closes it and puts it in place. After a failure the old file is untouched. */
int dama_output_commit(struct dama_output *output, struct dama_error *error);

/* Closes it and leaves the old file. It is safe after a commit. */
void dama_output_discard(struct dama_output *output);

/* A new file in memory, to write and then read. */
FILE *dama_scratch_file(struct dama_error *error);

/* Whether writing @output would replace @other, an input or another output. */
bool dama_same_file(const char *output, const char *other);

#endif /* DAMA_UTIL_OUTPUT_FILE_H */
