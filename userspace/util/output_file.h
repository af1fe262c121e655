/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A file that is replaced only when its new contents are complete. "-" is
 * standard output; it, pipes and devices are written directly.
 */
#ifndef DAMA_UTIL_OUTPUT_FILE_H
#define DAMA_UTIL_OUTPUT_FILE_H

#include <stdio.h>

#include "util/error.h"

/* A zeroed struct is an unopened file. Committing or discarding it does nothing. */
struct dama_output {
	FILE *file;
	bool borrowed;		/* @file is the standard output, and stays open */
	const char *path;	/* the caller keeps it alive */
	char *target;		/* with links followed; NULL if written directly */
	char *temp;		/* the temporary file's path, once it has one */
};

/* @standard is the standard output, or NULL if @path cannot mean that. */
int dama_output_open(struct dama_output *output, const char *path, FILE *standard,
		     struct dama_error *error);

/* Closes the file and renames it into place. A failure leaves the old file untouched. */
int dama_output_commit(struct dama_output *output, struct dama_error *error);

/* Closes the file and keeps the old one. It is safe to call after a commit. */
void dama_output_discard(struct dama_output *output);

/* A new file in memory, to write and then read. */
FILE *dama_scratch_file(struct dama_error *error);

/* Whether writing @output would replace @other, an input or another output. */
bool dama_same_file(const char *output, const char *other);

#endif /* DAMA_UTIL_OUTPUT_FILE_H */
