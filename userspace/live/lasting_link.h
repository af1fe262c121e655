/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Bringing a lasting link up, using it from later commands, and taking it down. */
#ifndef DAMA_LIVE_LASTING_LINK_H
#define DAMA_LIVE_LASTING_LINK_H

#include "live/state_files.h"

int dama_lasting_check_name(const char *name, struct dama_error *error);

/* These two leave the record's link for the caller to close, unless they fail. */
int dama_lasting_up(const char *name, const struct dama_link_plan *plan,
		    struct dama_record *record, struct dama_error *error);
int dama_lasting_open(const char *name, struct dama_record *record, struct dama_error *error);

/*
 * Opens it to change it, and returns a descriptor. Until that is closed, no other
 * command may change the link. Each change to a path is written to the record.
 */
int dama_lasting_borrow(const char *name, struct dama_record *record, struct dama_error *error);

/* Each array has an entry for each direction. @configs are the results. */
int dama_lasting_change(const char *name, const struct dama_words *words,
			struct dama_config *configs, struct dama_error *error);

/* Removes all that there is of it, whole or not. */
int dama_lasting_down(const char *name, struct dama_error *error);

#endif /* DAMA_LIVE_LASTING_LINK_H */
