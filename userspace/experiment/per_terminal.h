/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A few figures for each terminal of a net, over all runs. */
#ifndef DAMA_EXPERIMENT_PER_TERMINAL_H
#define DAMA_EXPERIMENT_PER_TERMINAL_H

#include "scenario/scenario.h"

struct dama_roll;

struct dama_roll *dama_roll_open(u32 terminals);

/* Threads may add at once, and their order does not matter. */
void dama_roll_add(struct dama_roll *roll, u32 terminal, const struct dama_result *result);

/* Once scenario->runs runs are in: an array, whose keys docs/net.md describes. */
json_t *dama_roll_json(const struct dama_roll *roll, const struct dama_scenario *scenario);

void dama_roll_close(struct dama_roll *roll);

#endif /* DAMA_EXPERIMENT_PER_TERMINAL_H */
