/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Which way a captured packet crosses a link, judged by the near end's addresses. */
#ifndef DAMA_SCENARIO_DIRECTION_H
#define DAMA_SCENARIO_DIRECTION_H

#include "os/address.h"

#define DAMA_MOST_NEAR_PREFIXES 16

struct dama_near_end {
	struct dama_prefix prefixes[DAMA_MOST_NEAR_PREFIXES];
	int count;
};

enum dama_direction {
	DAMA_OUTWARD,
	DAMA_BACK,
	DAMA_NOT_CROSSING,
	DAMA_ADDRESSES_MISSING,
};

/* Reads addresses or subnets: "192.0.2.1", or "192.0.2.0/24, 2001:db8::/32". */
int dama_near_end_read(const char *text, struct dama_near_end *near, struct dama_error *error);

/* @ip holds the first @captured bytes of an IP packet. */
enum dama_direction dama_direction_of(const struct dama_near_end *near, const u8 *ip, u32 captured);

#endif /* DAMA_SCENARIO_DIRECTION_H */
