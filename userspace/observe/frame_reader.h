/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Reads a terminal's frames in bulk, and works out when each began. */
#ifndef DAMA_OBSERVE_FRAME_READER_H
#define DAMA_OBSERVE_FRAME_READER_H

#include "observe/replay.h"

/* Set @terminal, and zero the rest. */
struct dama_frame_reader {
	struct dama_terminal *terminal;
	struct dama_status status;	/* as of the last reading */
	struct dama_frames batch;
	u64 next;			/* the frame to read next */
	struct tc_dama_xstats anchor;	/* the last reading that left no frame unread */
	struct tc_dama_frame totals;	/* of all frames read, with the last one's backlog */
};

/* Reads the next frames into @batch. Returns 1 if there are more, 0 if not, or -1. */
int dama_frame_reader_read(struct dama_frame_reader *reader, struct dama_error *error);

/* Call it for each frame of the batch, in order. */
struct dama_timed_frame dama_frame_reader_take(struct dama_frame_reader *reader, unsigned int index);

/* The frame that has not finished, as far as it has gone. No frame with packets may have been missed. */
struct dama_timed_frame dama_frame_reader_current(const struct dama_frame_reader *reader, bool outage);

#endif /* DAMA_OBSERVE_FRAME_READER_H */
