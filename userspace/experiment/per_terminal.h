/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A few figures for each terminal of a net, over all runs. */
#ifndef DAMA_EXPERIMENT_PER_TERMINAL_H
#define DAMA_EXPERIMENT_PER_TERMINAL_H

#include "scenario/scenario.h"

/* @sum has each terminal's results, added over all runs. docs/net.md describes the keys. */
json_t *dama_per_terminal_json(const struct dama_result *sum, const struct dama_scenario *scenario);

#endif /* DAMA_EXPERIMENT_PER_TERMINAL_H */
