/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Finding one's way about a lasting net, and what it has done so far. */
#ifndef DAMA_REPORT_LIVE_H
#define DAMA_REPORT_LIVE_H

#include "live/net_files.h"

/* {"name", "state", "controller", "terminal_count", "pool", "policy"} */
json_t *dama_net_brief(const struct dama_net_folder *folder);

/* Those, with the keys of a simulated run and each terminal's whereabouts. NULL on an error. */
json_t *dama_net_survey(const struct dama_net_folder *folder, struct dama_error *error);

void dama_net_print_brief(FILE *out, const json_t *brief);
void dama_net_print_whereabouts(FILE *out, const json_t *survey);

/* Moves the process to @place, a terminal's name or number or "hub", and sets its variables. */
int dama_net_enter(const struct dama_net_folder *folder, const char *place, struct dama_error *error);

#endif /* DAMA_REPORT_LIVE_H */
