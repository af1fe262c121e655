/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Links that have a name and outlive the command that made them. Each has a
 * folder in /run/dama, with its record and its three namespaces. The folder is
 * made first and removed last, so it leads to whatever a crash left behind.
 */
#ifndef DAMA_LIVE_REGISTRY_H
#define DAMA_LIVE_REGISTRY_H

#include "live/state_files.h"

int dama_lasting_check_name(const char *name, struct dama_error *error);

/* These two leave the record's link for the caller to close, unless they fail. */
int dama_lasting_up(const char *name, const struct dama_link_plan *plan,
		    struct dama_record *record, struct dama_error *error);
int dama_lasting_open(const char *name, struct dama_record *record, struct dama_error *error);

/* The same, and returns a descriptor. Until that is closed, no other command may change it. */
int dama_lasting_borrow(const char *name, struct dama_record *record, struct dama_error *error);

/* @words are for each direction. @configs are the results. */
int dama_lasting_change(const char *name, const struct dama_words *words,
			struct dama_config *configs, struct dama_error *error);

/* Removes all that there is of it, whole or not. */
int dama_lasting_down(const char *name, struct dama_error *error);

void dama_lasting_each(void (*visit)(const char *name, void *context), void *context);

/* Whether there is anything of it. */
bool dama_lasting_exists(const char *name);

/* For others who keep such folders: the entries of @folder that could be names, in order. */
void dama_each_name(const char *folder, void (*visit)(const char *name, void *context),
		    void *context);

/* Whether a namespace is pinned at @path. */
bool dama_is_namespace(const char *path);

#endif /* DAMA_LIVE_REGISTRY_H */
