/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A terminal that a program watches frame by frame and steers, live or simulated. */
#ifndef DAMA_STEER_TARGET_H
#define DAMA_STEER_TARGET_H

#include <signal.h>

#include "scenario/scenario.h"

struct dama_target;

/* An order given after frame n first acts in frame n + 2, as n + 1 has begun. */
struct dama_target_ops {
	/* Waits for the next finished frame. Returns 1, 0 at the end, or -1. */
	int (*next)(struct dama_target *target, struct tc_dama_frame *frame,
		    struct dama_error *error);
	int (*change)(struct dama_target *target, const struct dama_words *words,
		      struct dama_error *error);
	/* See DAMA_CMD_RESERVE. */
	int (*reserve)(struct dama_target *target, u32 slots, u32 frames,
		       struct dama_error *error);
	void (*close)(struct dama_target *target);
};

struct dama_target {
	const struct dama_target_ops *ops;
	struct dama_settings settings;
	u64 first_frame;	/* at the opening; earlier ones come from the history */
	bool behind;		/* a later frame than the last given has finished too */
	bool gone;		/* the terminal was removed */
};

/* What a span of frames came to. */
struct dama_totals {
	u64 frames, slot_frames, slot_changes, offered, expired, dropped;
	u32 last_slots;
};

void dama_totals_add(struct dama_totals *totals, const struct tc_dama_frame *frame);
double dama_totals_slots(const struct dama_totals *totals);

/* With the keys that a simulation has for the same figures. */
json_t *dama_totals_json(const struct dama_totals *totals);

/* It ends after @length if that is given, with the terminal, or when @stop is set. */
struct dama_target *dama_target_live(const char *device, u32 handle, struct dama_span length,
				     const volatile sig_atomic_t *stop, struct dama_error *error);

/* The scenario must have one terminal. */
struct dama_target *dama_target_simulated(const struct dama_scenario *scenario, u64 seed,
					  struct dama_error *error);

/* Of a simulated target that has ended. */
int dama_target_result(const struct dama_target *target, struct dama_result *result,
		       struct dama_error *error);

/* @target may be NULL. */
void dama_target_close(struct dama_target *target);

#endif /* DAMA_STEER_TARGET_H */
