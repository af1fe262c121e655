/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A scenario on a live link. With one terminal, that is the near end, and the
 * way back has the same settings and events. With two, the second is the far end.
 */
#ifndef DAMA_LIVE_PLAY_H
#define DAMA_LIVE_PLAY_H

#include "live/hop.h"
#include "live/status.h"

struct dama_play_options {
	struct dama_context *context;
	const char *path;
	struct dama_words words[DAMA_SIDES];	/* over the scenario's */
	const struct dama_config *configs;	/* under them: each direction's, or NULL */
	u64 frames;				/* 0 is the scenario's */
	u64 seed;
	bool seeded;
	bool no_traffic;
};

/* It must not be moved once open. */
struct dama_play {
	struct dama_scenario scenario;
	struct dama_scenario variants[DAMA_SIDES];
	struct dama_role roles[DAMA_SIDES];
	struct dama_live_hop players[DAMA_SIDES];
	struct dama_result results[DAMA_SIDES];
	bool mirrored;				/* the scenario has one terminal */
	bool lossy;
};

/* Reads and checks the file. Close it even after a failure. */
int dama_play_open(struct dama_play *play, const struct dama_play_options *options,
		   struct dama_error *error);

/* What a direction's settings must be at the start. */
const struct dama_config *dama_play_config(const struct dama_play *play, enum dama_side side);

/* Sets the words and seeds of a link that is to be made for it. */
void dama_play_plan(const struct dama_play *play, struct dama_link_plan *plan);

/* These do for both directions what their namesakes in player.h do for one. */
int dama_play_start(struct dama_play *play, struct dama_link *link, struct dama_error *error);
int dama_play_step(struct dama_play *play, u64 *wake, struct dama_error *error);
int dama_play_stop(struct dama_play *play, struct dama_error *error);
bool dama_play_done(const struct dama_play *play);

/*
 * Once it is done: {"title", "seed", "terminals", "expectations", "met", "late",
 * "resized"}. NULL on an error.
 */
json_t *dama_play_report(struct dama_play *play, struct dama_error *error);

/* After the report: warns if expectations were judged on only a part of the scenario. */
void dama_play_warn_if_cut(FILE *out, const struct dama_play *play);

/* After the report: narrows @account to the frames that were played. */
void dama_play_account(const struct dama_play *play, struct dama_link_status *account);

/* The verdicts, unless @out is NULL. Warnings go to stderr. */
void dama_play_print(FILE *out, const json_t *report);

void dama_play_close(struct dama_play *play);

#endif /* DAMA_LIVE_PLAY_H */
