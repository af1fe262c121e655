/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The table of settings, and a link's complete configuration. */
#ifndef DAMA_SETTINGS_SETTINGS_H
#define DAMA_SETTINGS_SETTINGS_H

#include <dama/settings.h>

#include "settings/units.h"
#include "util/error.h"

/* What the radio path does to packets after the terminal has sent them. */
struct dama_channel {
	u64 jitter;	/* ns */
	u32 loss;	/* parts of DAMA_CERTAIN */
	u32 loss_burst;	/* mean packets lost in a row, in thousandths */
	u32 corrupt;	/* parts of DAMA_CERTAIN */
	u32 reorder;	/* whether jitter may reorder */
};

/* One direction of a link. */
struct dama_config {
	struct dama_settings terminal;
	struct dama_channel channel;
};

/* A terminal's setting is known by its TCA_DAMA_* attribute; these follow. */
enum {
	DAMA_FIRST_CHANNEL_SETTING = 56,
	DAMA_SET_JITTER = DAMA_FIRST_CHANNEL_SETTING,
	DAMA_SET_LOSS,
	DAMA_SET_LOSS_BURST,
	DAMA_SET_CORRUPT,
	DAMA_SET_REORDER,
};

#define DAMA_CHANNEL_SETTINGS (U64_MAX << DAMA_FIRST_CHANNEL_SETTING)

struct dama_setting {
	const char *word;
	const char *range;		/* in words */
	const char *help;
	u64 initial, least, most;
	unsigned int id;
	enum dama_unit unit;
	struct dama_field field;	/* in struct dama_config */
};

/* Ends with a NULL word. The DSCP map is apart, in dscp.h. */
extern const struct dama_setting dama_setting_table[];

#define dama_for_each_setting(setting) \
	for ((setting) = dama_setting_table; (setting)->word; (setting)++)

/* Letter case does not matter, and "_" may stand for "-". */
bool dama_word_equal(const char *word, const char *typed);
const struct dama_setting *dama_setting_find(const char *word);

static inline bool dama_setting_is_channel(const struct dama_setting *setting)
{
	return setting->id >= DAMA_FIRST_CHANNEL_SETTING;
}

/* Reads a value and checks its range. An error names the setting. */
int dama_setting_parse(const struct dama_setting *setting, const char *text,
		       u64 *value, struct dama_error *error);

/* "a|b|c" for a setting whose values are names, and otherwise empty. */
struct dama_choices {
	char text[128];
};

struct dama_choices dama_setting_choices(const struct dama_setting *setting);

void dama_config_default(struct dama_config *config);

#endif /* DAMA_SETTINGS_SETTINGS_H */
