/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * INI files. Lines may be indented and long. "#" or ";" begins a comment at the
 * start of a line or after a space, except within quotes. Quotes around a whole
 * value are removed.
 */
#ifndef DAMA_UTIL_INI_H
#define DAMA_UTIL_INI_H

#include "util/text.h"

#define DAMA_LARGEST_INI (1 << 20)	/* bytes */

/* Every string is trimmed, and lasts only until the visitor returns. */
struct dama_ini_entry {
	const char *section;	/* what the brackets hold; "" above the first */
	const char *key;	/* NULL for the section's heading itself */
	const char *value;
	const char *comment;	/* after the value, without its mark; or "" */
	u64 line;
	bool may_go_on;		/* the comment follows a ";", and looks like more of a list */
};

/* For a key that takes a list: fails if its comment may be the rest of that list. */
int dama_ini_check_list(const struct dama_ini_entry *entry, struct dama_error *error);

/* Returns 0, or -1 with an error, to which the reader adds the file and line. */
typedef int dama_ini_visitor(void *context, const struct dama_ini_entry *entry,
			     struct dama_error *error);

/*
 * Visits each heading and key in order, and stops at the first error. If @titled,
 * a line of prose above the first heading is visited as a value with an empty key.
 */
int dama_ini_read(struct dama_context *context, const char *path, bool titled,
		  dama_ini_visitor *visit, void *data, struct dama_error *error);

/* Like dama_ini_read(), for a file's text that is already in memory. */
int dama_ini_read_text(const char *name, const char *text, dama_ini_visitor *visit,
		       void *context, struct dama_error *error);

#endif /* DAMA_UTIL_INI_H */
