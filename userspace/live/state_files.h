/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What is known of a lasting link, as a JSON file that later commands read. */
#ifndef DAMA_LIVE_STATE_FILES_H
#define DAMA_LIVE_STATE_FILES_H

#include "live/link.h"

struct dama_record {
	struct dama_link link;		/* first, so that it leads to the rest */
	const char *name;		/* while it is borrowed */
	char places[DAMA_SIDES][256];	/* each end's namespace, as the user knows it */
};

int dama_record_write(const struct dama_record *record, const char *path,
		      struct dama_error *error);

/* Fills in all but the link's descriptors. */
int dama_record_read(struct dama_record *record, const char *path, struct dama_error *error);

#endif /* DAMA_LIVE_STATE_FILES_H */
