/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A scenario file's sections, and the tables that give their keys meaning. */
#ifndef DAMA_SCENARIO_FILE_H
#define DAMA_SCENARIO_FILE_H

#include "scenario/scenario.h"

struct dama_entry {
	const char *key, *value;
	u64 line;
	struct dama_entry *next;
};

struct dama_section {
	struct dama_scenario *scenario;
	const struct dama_section_kind *kind;
	const char *name;		/* what follows the kind; may be "" */
	u64 line;
	u32 place, siblings;		/* among those of its kind, and how many they are */
	struct dama_entry *entries;
	u64 failed_line;		/* an error's line, if it is not the heading's */
};

/* A key whose value goes to @offset in the section's object. Lists end with a NULL name. */
struct dama_key {
	const char *name;
	int (*read)(struct dama_section *section, const char *value, void *member,
		    struct dama_error *error);
	size_t offset;
};

struct dama_section_kind {
	const char *name;
	bool named;			/* whether there may be several, told apart by name */
	int (*read)(struct dama_section *section, struct dama_error *error);
};

/* In the order in which they are read, and ending with a NULL name: scenario_sections.c */
extern const struct dama_section_kind dama_section_kinds[];

/* Reads each entry by @keys. Other keys are settings for @words, or errors if that is NULL. */
int dama_section_read(struct dama_section *section, const struct dama_key *keys, void *object,
		      struct dama_words *words, struct dama_error *error);

/* The entry with @key, or NULL. An error that follows is put on its line. */
const struct dama_entry *dama_section_find(struct dama_section *section, const char *key);

/* Readers of values for struct dama_key, by the member's type. */
int dama_key_text(struct dama_section *section, const char *value, void *member,
		  struct dama_error *error);
int dama_key_moment(struct dama_section *section, const char *value, void *member,
		    struct dama_error *error);
int dama_key_length(struct dama_section *section, const char *value, void *member,
		    struct dama_error *error);
int dama_key_selection(struct dama_section *section, const char *value, void *member,
		       struct dama_error *error);

/* Refuses a schedule that contradicts itself. */
int dama_schedule_check(struct dama_section *section, const struct dama_schedule *schedule,
			struct dama_error *error);

/* scenario_traffic.c */
int dama_read_traffic_section(struct dama_section *section, struct dama_error *error);

#endif /* DAMA_SCENARIO_FILE_H */
