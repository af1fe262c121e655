/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Traffic that was announced in a scenario or a trace, as a mean for each frame. */
#ifndef DAMA_PREDICT_ANNOUNCED_H
#define DAMA_PREDICT_ANNOUNCED_H

#include "predict/mean.h"
#include "scenario/arrivals.h"

struct dama_announced {
	struct dama_scenario scenario;		/* shallow copy, using the terminal's frames */
	struct dama_settings settings;
	struct dama_arrivals *samples;
	u32 sample_count;
	u64 origin;				/* the frame at which the schedule starts */
};

/* Close it even after a failure. */
int dama_announced_open(struct dama_announced *announced, const struct dama_scenario *schedule,
			const struct dama_settings *settings, u64 origin, struct dama_error *error);

/* Each call must be for a later frame than the one before. */
struct dama_mean dama_announced_take(struct dama_announced *announced, u64 frame);

void dama_announced_close(struct dama_announced *announced);

#endif /* DAMA_PREDICT_ANNOUNCED_H */
