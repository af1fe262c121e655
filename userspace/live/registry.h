/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Named links and nets that outlive the command that made them. Each has a directory under /run
 * for its files and pinned namespaces. The directory is made first and removed last, so that
 * anything left by a crash can be found.
 */
#ifndef DAMA_LIVE_REGISTRY_H
#define DAMA_LIVE_REGISTRY_H

#include "util/error.h"

#define DAMA_LONGEST_NAME 48

struct dama_registry {
	const char *kind;	/* the command that manages them */
	const char *directory;
	const char *record;	/* the file that describes one */
	const char *rootless;	/* the command to suggest to a user who is not root */
};

extern const struct dama_registry dama_links, dama_nets;

struct dama_path {
	char text[384];
};

/* If @file is "", returns the directory. */
struct dama_path dama_registry_path(const struct dama_registry *registry, const char *name,
				    const char *file);

/* The path at which "ip netns" knows a namespace as NAME-ROLE. */
struct dama_path dama_public_netns(const char *name, const char *role);

/* Letters, digits, "-", "_" and ".", beginning with a letter or digit. */
bool dama_is_valid_name(const char *name, size_t longest);

/* Whether @name has a directory, even one left by a crash. */
bool dama_registry_has(const struct dama_registry *registry, const char *name);
int dama_registry_check_exists(const struct dama_registry *registry, const char *name,
			       struct dama_error *error);
int dama_registry_check_free(const struct dama_registry *registry, const char *name,
			     struct dama_error *error);

/*
 * Locks the registry until the returned descriptor is closed. Fails if @existing is not NULL and
 * is not registered.
 */
int dama_registry_lock(const struct dama_registry *registry, const char *existing,
		       struct dama_error *error);

int dama_registry_create(const struct dama_registry *registry, const char *name,
			 struct dama_error *error);
int dama_registry_remove(const struct dama_registry *registry, const char *name,
			 struct dama_error *error);

/* Pins a namespace in @name's directory and, if @public, for "ip netns" too. */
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
