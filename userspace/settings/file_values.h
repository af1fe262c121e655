/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Settings as people type them in files: with decimal commas, and spaces before units. */
#ifndef DAMA_SETTINGS_FILE_VALUES_H
#define DAMA_SETTINGS_FILE_VALUES_H

#include "settings/words.h"

/* Whether a comma in @text could be a decimal mark or separate thousands. */
bool dama_comma_is_ambiguous(const char *text);

/* Copies a number and its unit in the form that tc reads: "0,5 s" becomes "0.5s". */
int dama_tidy_value(const char *text, struct dama_text *tidied, struct dama_error *error);

/* Like dama_words_set(), but also takes "0,95" and "250 ms". */
int dama_read_setting(struct dama_context *context, struct dama_words *words, const char *word,
		      const char *text, struct dama_error *error);

#endif /* DAMA_SETTINGS_FILE_VALUES_H */
