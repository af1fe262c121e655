/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A terminal's recent arrivals and its last frame. */
#ifndef DAMA_TERMINAL_HISTORY_H
#define DAMA_TERMINAL_HISTORY_H

#include <dama/engine.h>

#include "util/error.h"

/* One frame's arrivals. */
struct dama_traffic {
	u32 packets[DAMA_BANDS];
	u64 bytes[DAMA_BANDS];
};

struct dama_history {
	struct dama_traffic *ring;
	u64 size;			/* frames that it holds */
	u64 known;			/* frames in it so far, the last included */
	struct tc_dama_frame last;
	u64 pending_since;		/* when the last frame's pending change was asked for */
};

int dama_history_open(struct dama_history *history, u64 size, struct dama_error *error);
void dama_history_close(struct dama_history *history);

/* Frames that were missed count as empty. */
void dama_history_add(struct dama_history *history, const struct tc_dama_frame *frame);

/* The frame @age before the last. @age must be less than the frames known. */
static inline const struct dama_traffic *dama_history_at(const struct dama_history *history,
							 u64 age)
{
	return &history->ring[(history->last.frame - age) % history->size];
}

/* Returns the bytes in the first @bands priorities. */
static inline u64 dama_traffic_bytes(const struct dama_traffic *traffic, unsigned int bands)
{
	u64 bytes = 0;

	while (bands--)
		bytes += traffic->bytes[bands];
	return bytes;
}

#endif /* DAMA_TERMINAL_HISTORY_H */
