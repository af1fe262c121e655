/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A stretch of a live terminal's frames, summed for people to read. */
#ifndef DAMA_TERMINAL_PERIOD_H
#define DAMA_TERMINAL_PERIOD_H

#include "settings/units.h"
#include "terminal/frames.h"

/* A zeroed struct is empty. */
struct dama_period {
	u64 frames;
	u64 capacity, offered, sent;	/* bytes */
	u64 offered_at[DAMA_BANDS];	/* bytes */
	u64 expired, dropped;		/* packets */
	struct tc_dama_frame last;
};

void dama_period_add(struct dama_period *period, const struct tc_dama_frame *frame);

/* The mean rate of @bytes over the period, or "-" if it is empty. */
struct dama_text dama_period_rate(const struct dama_period *period, u64 bytes, u64 frame_ns);

#endif /* DAMA_TERMINAL_PERIOD_H */
