/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A view of the packets that an end offers to its terminal, or of those that reach it. */
#ifndef DAMA_LIVE_TAP_H
#define DAMA_LIVE_TAP_H

#include "live/link.h"

/* A packet from its network header on. */
struct dama_tapped {
	u64 time;			/* ns since 1970 */
	const u8 *data;
	u32 captured, length;
	u16 ethertype;
};

/* A zeroed struct is a closed tap. */
struct dama_tap {
	int socket;
	u8 *ring;
	u32 slot_size, slot_count, next;
};

/*
 * Sees @side's packets that leave if @outgoing, or else those that come, and keeps up to
 * @most_bytes of each. This is slow, so call it before the link is built and its frames begin.
 */
int dama_tap_open(struct dama_tap *tap, const struct dama_link *link, enum dama_side side,
		  bool outgoing, u32 most_bytes, struct dama_error *error);

/* Starts it, with the same @side and @outgoing, once the link is built. */
int dama_tap_start(struct dama_tap *tap, struct dama_link *link, enum dama_side side, bool outgoing,
		   struct dama_error *error);

/* Gives the oldest packet, if there is one. Its data lasts until dama_tap_pop(). */
bool dama_tap_peek(const struct dama_tap *tap, struct dama_tapped *packet);
void dama_tap_pop(struct dama_tap *tap);

/* The packets for which there was no room, since the last call. */
u32 dama_tap_missed(const struct dama_tap *tap);

void dama_tap_close(struct dama_tap *tap);

/* tap_mirror.c. Copies all that @side offers its qdisc to a new device, and returns its index. */
int dama_mirror_add(struct dama_link *link, enum dama_side side, struct dama_error *error);
void dama_mirror_remove(struct dama_link *link, enum dama_side side);

#endif /* DAMA_LIVE_TAP_H */
