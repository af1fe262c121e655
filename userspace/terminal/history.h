/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What has been seen of a terminal: its recent arrivals, and its last frame. */
#ifndef DAMA_TERMINAL_HISTORY_H
#define DAMA_TERMINAL_HISTORY_H

#include <dama/engine.h>

/* One frame's arrivals. */
struct dama_traffic {
	u32 packets[DAMA_BANDS];
	u64 bytes[DAMA_BANDS];
};

struct dama_past {
	struct dama_traffic *ring;
	u64 size;			/* frames that it holds */
	u64 known;			/* frames in it so far, the last included */
	struct tc_dama_frame last;
	u64 pending_since;		/* when the last frame's pending change was asked for */
};

void dama_past_open(struct dama_past *past, u64 size);
void dama_past_close(struct dama_past *past);

/* Frames that were missed count as empty. */
void dama_past_add(struct dama_past *past, const struct tc_dama_frame *frame);

/* The frame @age before the last. @age must be less than the frames known. */
static inline const struct dama_traffic *dama_past_at(const struct dama_past *past, u64 age)
{
	return &past->ring[(past->last.frame - age) % past->size];
}

/* Of the first @bands priorities. */
static inline u64 dama_traffic_bytes(const struct dama_traffic *traffic, unsigned int bands)
{
	u64 bytes = 0;

	while (bands--)
		bytes += traffic->bytes[bands];
	return bytes;
}

#endif /* DAMA_TERMINAL_HISTORY_H */
