/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Links and nets that have a name, and outlive the command that made them. Each has a
 * folder under /run, with its files and its pinned namespaces. The folder is made first
 * and removed last, so it leads to whatever a crash left behind.
 */
#ifndef DAMA_LIVE_REGISTRY_H
#define DAMA_LIVE_REGISTRY_H

#include "util/error.h"

#define DAMA_LONGEST_NAME 48

struct dama_registry {
	const char *kind;	/* the command that manages them */
	const char *folder;
	const char *record;	/* the file that describes one */
	const char *rootless;	/* the command to suggest to a user who is not root */
};

extern const struct dama_registry dama_links, dama_nets;

struct dama_path {
	char text[384];
};

/* With "" for @file, it is the folder. */
struct dama_path dama_registry_path(const struct dama_registry *registry, const char *name,
				    const char *file);

/* The path at which "ip netns" knows a namespace as NAME-ROLE. */
struct dama_path dama_public_netns(const char *name, const char *role);

/* Letters, digits, "-", "_" and ".", beginning with a letter or digit. */
bool dama_is_valid_name(const char *name, size_t longest);

/* Whether there is any trace of @name. The two checks fail if there is none, or if there is. */
bool dama_registry_has(const struct dama_registry *registry, const char *name);
int dama_registry_check_exists(const struct dama_registry *registry, const char *name,
			       struct dama_error *error);
int dama_registry_check_free(const struct dama_registry *registry, const char *name,
			     struct dama_error *error);

/*
 * Keeps other commands out of the registry until the returned descriptor is closed.
 * It fails unless @existing is NULL or is registered.
 */
int dama_registry_lock(const struct dama_registry *registry, const char *existing,
		       struct dama_error *error);

int dama_registry_create(const struct dama_registry *registry, const char *name,
			 struct dama_error *error);
int dama_registry_remove(const struct dama_registry *registry, const char *name,
			 struct dama_error *error);

/* Pins a namespace in the folder and, if @public, for "ip netns" too. */
int dama_registry_pin(const struct dama_registry *registry, const char *name, const char *role,
		      int netns, bool public, struct dama_error *error);

/* Returns the pinned namespace, or -1. */
int dama_registry_open_pin(const struct dama_registry *registry, const char *name, const char *role);

/* Removes a public pin, unless the user has since given that name to another namespace. */
void dama_registry_unpublish(const char *name, const char *role, int netns);

/* Rewrites @error to say that @name is broken, and how to clear it away. Returns -1. */
int dama_registry_broken(const struct dama_registry *registry, const char *name,
			 struct dama_error *error);

/* Visits the names in alphabetical order. */
void dama_registry_each(const struct dama_registry *registry,
			void (*visit)(const char *name, void *context), void *context);

#endif /* DAMA_LIVE_REGISTRY_H */
