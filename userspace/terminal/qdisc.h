/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Adding, changing, finding and deleting dama qdiscs, over rtnetlink. */
#ifndef DAMA_TERMINAL_QDISC_H
#define DAMA_TERMINAL_QDISC_H

#include <net/if.h>

#include "os/netlink.h"
#include "settings/words.h"

/* Where a qdisc is. In a search, a member that is 0 matches any. */
struct dama_place {
	char device[IFNAMSIZ];
	int ifindex;
	u32 parent;
	u32 handle;
};

/* Fills in the name and index of a device in the caller's namespace. */
int dama_place_set_device(struct dama_place *place, const char *name, struct dama_error *error);

/*
 * Works out "rate" and "max-rate" in @words: for the dama qdisc at @place if there is one, and
 * otherwise for a new one.
 */
int dama_qdisc_resolve(struct nl_sock *route, const struct dama_place *place,
		       struct dama_words *words, struct dama_error *error);

/*
 * These return 0 or a negative errno. Adding gives -ENOENT if the kernel lacks
 * the module, and -EEXIST if the place is taken and @replace is false. A parent
 * of 0 is the root.
 */
int dama_qdisc_add(struct nl_sock *route, const struct dama_place *place,
		   const struct dama_words *words, bool replace, struct dama_error *error);
int dama_qdisc_change(struct nl_sock *route, const struct dama_place *place,
		      const struct dama_words *words, struct dama_error *error);
int dama_qdisc_delete(struct nl_sock *route, const struct dama_place *place,
		      struct dama_error *error);

struct dama_places {
	struct dama_place *places;	/* the caller frees it */
	size_t count;
	bool out_of_memory;
};

void dama_places_add(struct dama_places *found, const struct dama_place *place);

/* Adds each dama qdisc that matches @wanted to @found. */
int dama_qdisc_list(struct nl_sock *route, const struct dama_place *wanted,
		    struct dama_places *found, struct dama_error *error);

#endif /* DAMA_TERMINAL_QDISC_H */
