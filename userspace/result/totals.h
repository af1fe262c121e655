/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Running totals over a terminal's frames, for the tuner and the predictor. */
#ifndef DAMA_RESULT_TOTALS_H
#define DAMA_RESULT_TOTALS_H

#include "terminal/status.h"

struct dama_totals {
	u64 frames, slot_frames, slot_changes, offered, expired, dropped;
	u32 last_slots;
};

void dama_totals_add(struct dama_totals *totals, const struct tc_dama_frame *frame);
double dama_totals_slots(const struct dama_totals *totals);

/* Uses the keys that a simulation has for the same figures. */
json_t *dama_totals_json(const struct dama_totals *totals);

#endif /* DAMA_RESULT_TOTALS_H */
