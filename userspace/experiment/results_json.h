/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * An experiment's results, as the JSON that docs/simulator.md describes. Tables
 * and pages are made from this alone, so merged shards give the very same ones.
 */
#ifndef DAMA_EXPERIMENT_RESULTS_JSON_H
#define DAMA_EXPERIMENT_RESULTS_JSON_H

#include <jansson.h>

#include "scenario/scenario.h"
#include "util/text.h"

#define DAMA_RESULTS_FORMAT	"dama-sim"
#define DAMA_RESULTS_VERSION	1

/* Shard @number (from 1) of @count has every @count-th point. Zeroes mean all points. */
struct dama_shard {
	u32 number, count;
};

/* A zeroed struct is empty, and ready for dama_results_merge(). */
struct dama_results {
	json_t *head;		/* the keys that all points share */
	char **points;		/* as JSON text, which is compact; NULL where missing */
	json_t *only;		/* used instead of @points when nothing is swept */
	u32 count;
	struct dama_shard shard;
	u32 shards_seen;	/* the shard count of the last document merged */
	bool unmet;		/* an expectation failed at some point */
};

int dama_results_start(struct dama_results *results, const struct dama_scenario *scenario,
		       struct dama_shard shard, struct dama_error *error);

/* Takes ownership of @point. Threads may set different points at once. */
int dama_results_set(struct dama_results *results, u32 index, json_t *point,
		     struct dama_error *error);

/* Returns a new reference. The point must have been set. */
json_t *dama_results_point(const struct dama_results *results, u32 index);

/* The name of a swept axis, or NULL after the last. */
const char *dama_results_axis(const struct dama_results *results, size_t axis);

void dama_results_print(FILE *out, const struct dama_results *results);

/* Adds a document of the same experiment, as dama_json_next() gives it. */
int dama_results_merge(struct dama_results *results, json_t *document, struct dama_error *error);

/* Fails, naming the shards, if points are missing. */
int dama_results_check(const struct dama_results *results, struct dama_error *error);

void dama_results_free(struct dama_results *results);

/* Whether @point has each priority from @first_priority on, and only numbers for figures. */
bool dama_json_has_figures(const json_t *point, int first_priority);

#define DAMA_THE_LINK (-1)

/* Within a point or its "ci95": the figures of a priority, of all (0), or of DAMA_THE_LINK. */
static inline json_t *dama_json_flow(const json_t *figures, int priority)
{
	if (priority == DAMA_THE_LINK)
		return (json_t *)figures;
	return priority ? json_array_get(json_object_get(figures, "priorities"), priority - 1) :
			  json_object_get(figures, "all");
}

#endif /* DAMA_EXPERIMENT_RESULTS_JSON_H */
