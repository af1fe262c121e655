/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What a link has done to its traffic, as text and as JSON. */
#ifndef DAMA_LIVE_STATUS_H
#define DAMA_LIVE_STATUS_H

#include "live/link.h"

struct dama_link_status {
	struct dama_config configs[DAMA_SIDES];
	struct dama_status statuses[DAMA_SIDES];
	u64 lost[DAMA_SIDES];
};

int dama_link_status_read(struct dama_link_status *account, struct dama_link *link,
			  struct dama_error *error);

void dama_link_status_print(FILE *out, const struct dama_link_status *account);

/* {"backend", "mtu", "near", "far", "out", "back"} */
json_t *dama_link_status_json(const struct dama_link_status *account, const struct dama_link *link);

/* One line: which back end runs the link, and why if it is the fallback. */
void dama_link_announce(FILE *out, const struct dama_link *link);

/* The warnings of dama_warn_of_settings() for both directions, each once. */
void dama_warn_of_link(FILE *out, const struct dama_config *configs);

#endif /* DAMA_LIVE_STATUS_H */
