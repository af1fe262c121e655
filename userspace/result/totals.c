// SPDX-License-Identifier: GPL-2.0-or-later
#include "result/totals.h"

void dama_totals_add(struct dama_totals *totals, const struct tc_dama_frame *frame)
{
	unsigned int band;

	if (totals->frames++ && frame->extra_slots != totals->last_slots)
		totals->slot_changes++;
	totals->last_slots = frame->extra_slots;
	totals->slot_frames += frame->extra_slots;
	totals->expired += frame->expired;
	totals->dropped += frame->dropped;
	for (band = 0; band < DAMA_BANDS; band++)
		totals->offered += frame->offered[band];
}

double dama_totals_slots(const struct dama_totals *totals)
{
	return totals->frames ? (double)totals->slot_frames / (double)totals->frames : 0;
}

json_t *dama_totals_json(const struct dama_totals *totals)
{
	return json_pack("{so sf so s{sososo}}", "frames", dama_json_count(totals->frames),
			 "mean_extra_slots", dama_totals_slots(totals),
			 "slot_changes", dama_json_count(totals->slot_changes),
			 "all", "offered", dama_json_count(totals->offered),
			 "expired", dama_json_count(totals->expired),
			 "dropped", dama_json_count(totals->dropped));
}
