/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Counts what arrives over a link by priority, which netem does not. */
#ifndef DAMA_LIVE_RECEIVER_H
#define DAMA_LIVE_RECEIVER_H

#include "live/link.h"

/* All zeroes is one that was never opened. */
struct dama_receiver {
	bool open;
	int socket;
	u64 arrived[DAMA_BANDS];
	u64 corrupted[DAMA_BANDS];	/* of those, the IPv4 packets with a bad checksum */
};

int dama_receiver_open(struct dama_receiver *receiver, const struct dama_end *end,
		       struct dama_error *error);

/* Counts what has come, by the DSCP map in @settings. It does not wait. */
void dama_receiver_read(struct dama_receiver *receiver, const struct dama_settings *settings);

/* Packets that came too fast to be counted, since the last call. */
u64 dama_receiver_missed(struct dama_receiver *receiver);

void dama_receiver_close(struct dama_receiver *receiver);

#endif /* DAMA_LIVE_RECEIVER_H */
