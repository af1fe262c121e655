/* SPDX-License-Identifier: GPL-2.0-or-later */
/* WORDS: the settings that someone named, on a command line or in a file. */
#ifndef DAMA_SETTINGS_WORDS_H
#define DAMA_SETTINGS_WORDS_H

#include "settings/settings.h"
#include "util/context.h"

/* A zeroed struct holds no words. */
struct dama_words {
	struct dama_config values;	/* 0 in the DSCP map is "not named" */
	struct dama_ids given;
	struct dama_ids preset;		/* the given settings that came only from a profile */
	u64 preset_dscp;		/* the same, with a bit for each DSCP code */
	struct dama_config back;	/* the profile's values for the reverse direction */
	struct dama_ids back_given;	/* the settings that it gives there */
	u64 rate, max_rate;		/* bit/s; see rates.h */
};

static inline bool dama_words_has(const struct dama_words *words, unsigned int id)
{
	return dama_ids_has(words->given, id);
}

static inline bool dama_words_any(const struct dama_words *words)
{
	return dama_ids_any(words->given);
}

static inline bool dama_words_name_rates(const struct dama_words *words)
{
	return dama_ids_any(dama_ids_and(words->given, DAMA_RATE_WORDS));
}

/* Whether the channel's settings (loss, jitter and so on) can be honoured. */
enum dama_scope {
	DAMA_SCOPE_TERMINAL,
	DAMA_SCOPE_LINK,
};

/*
 * Adds the words in @argv to @words. A later word overrides an earlier one, but
 * "profile NAME" only fills in what no other word names, wherever it stands.
 */
int dama_words_parse(struct dama_context *context, struct dama_words *words, enum dama_scope scope,
		     int argc, char *const *argv, struct dama_error *error);

/* The same, for words in one string, with white space between. */
int dama_words_parse_line(struct dama_context *context, struct dama_words *words,
			  enum dama_scope scope, const char *line, struct dama_error *error);

/* The same, for one word and all of its value, as in "expiry = 7 14 44 87". */
int dama_words_set(struct dama_context *context, struct dama_words *words, enum dama_scope scope,
		   const char *word, const char *value, struct dama_error *error);

/* Sets one setting to a value that is known to be in range. */
void dama_words_put(struct dama_words *words, const struct dama_setting *setting,
		    u64 value);

bool dama_is_word(const char *word);

/* Merges @later into @words, as if it had been typed after them. */
void dama_words_merge(struct dama_words *words, const struct dama_words *later);

/* Returns the words for the reverse direction, where a profile's [back] section applies. */
struct dama_words dama_words_reversed(const struct dama_words *words);

/* The fewest words that change @from into @to. */
struct dama_words dama_words_between(const struct dama_config *from, const struct dama_config *to);

/*
 * Returns words for all of @config except @left_out. Like a profile's, they yield to named
 * words.
 */
struct dama_words dama_words_preset(const struct dama_config *config, struct dama_ids left_out);

/* Checks the ranges of words that came from another process. */
int dama_words_check(const struct dama_words *words, struct dama_error *error);

/* Copies the given values into @config, with no checks, and without "rate" and "max-rate". */
void dama_words_overlay(const struct dama_words *words, struct dama_config *config);

/* Applies @words to @config, as the qdisc would. A failure leaves @config unchanged. */
int dama_words_apply(const struct dama_words *words, struct dama_config *config,
		     struct dama_error *error);

/* The settings of a new terminal with @words. */
int dama_words_config(const struct dama_words *words, struct dama_config *config,
		      struct dama_error *error);

#endif /* DAMA_SETTINGS_WORDS_H */
