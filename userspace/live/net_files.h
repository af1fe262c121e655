/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * What is kept of a lasting net, in /run/dama-net/NAME:
 *
 *	net.ini	its terminals' names and its [net], as a scenario file
 *	state	its timing and tally. A running controller holds a lock on it
 *	hub	the hub's namespace
 *
 * Its terminals are the lasting links NAME.1, NAME.2 and so on. No slots are on
 * record: only the terminals know those.
 */
#ifndef DAMA_LIVE_NET_FILES_H
#define DAMA_LIVE_NET_FILES_H

#include "live/star.h"

#define DAMA_NET_FOLDERS	"/run/dama-net"
#define DAMA_NET_STATE		"state"

struct dama_net_path {
	char text[384];
};

struct dama_net_path dama_net_file(const char *name, const char *file);
struct dama_net_path dama_net_link_name(const char *name, u32 terminal);

/* It must not be moved once open. */
struct dama_net_folder {
	const char *name;
	struct dama_scenario scenario;
	struct dama_net_plan plan;	/* whose tally is the file's */
	struct dama_timing timing;
	void *mapping;
	size_t size;
	int state;
};

int dama_net_check_name(const char *name, struct dama_error *error);
int dama_net_check_exists(const char *name, struct dama_error *error);

/* The first is written before any link is made, and the second after all. */
int dama_net_write_scenario(const char *name, const struct dama_net_plan *plan,
			    struct dama_error *error);
int dama_net_write_state(const char *name, u32 terminals, struct dama_timing timing,
			 struct dama_error *error);

/* How many links it has or was to have; 0 if none was begun. */
u32 dama_net_count_links(const char *name);

/* Close it even after a failure. */
int dama_net_folder_open(struct dama_net_folder *folder, const char *name, struct dama_error *error);
void dama_net_folder_close(struct dama_net_folder *folder);

/* The terminal's device, or NULL. */
struct dama_terminal *dama_net_open_terminal(const char *name, u32 terminal,
					     struct dama_error *error);

/* Refuses @words for the near end of @link if that is a terminal that they would part from its net. */
int dama_net_check_change(const char *link, const struct dama_words *words, struct dama_error *error);

void dama_net_each(void (*visit)(const char *name, void *context), void *context);

#endif /* DAMA_LIVE_NET_FILES_H */
