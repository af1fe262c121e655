/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Bringing a lasting link up, using it from later commands, and taking it down. */
#ifndef DAMA_LIVE_LASTING_LINK_H
#define DAMA_LIVE_LASTING_LINK_H

#include "live/state_files.h"

int dama_lasting_check_name(const char *name, struct dama_error *error);

/* After either of these succeeds, the caller must close record->link. */
int dama_lasting_up(const char *name, const struct dama_link_plan *plan,
		    struct dama_record *record, struct dama_error *error);
int dama_lasting_open(const char *name, struct dama_record *record, struct dama_error *error);

/*
 * Opens the link and returns a lock descriptor. No other command can change the link until that
 * is closed. Each path change is written to the record.
 */
int dama_lasting_borrow(const char *name, struct dama_record *record, struct dama_error *error);

/* @words and @configs have an entry for each direction. @configs receives the new settings. */
int dama_lasting_change(const char *name, const struct dama_words *words,
			struct dama_config *configs, struct dama_error *error);

/* Removes the link, even if it is broken or half built. */
int dama_lasting_down(const char *name, struct dama_error *error);

#endif /* DAMA_LIVE_LASTING_LINK_H */
