/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A lasting net's terminals, and what they have done so far. */
#ifndef DAMA_REPORT_NET_H
#define DAMA_REPORT_NET_H

#include "live/lasting_net.h"

/* {"name", "state", "controller", "terminal_count", "pool", "policy"} */
json_t *dama_net_brief(const struct dama_net_record *net);

/* The same keys, plus a simulated run's and each terminal's location. NULL on an error. */
json_t *dama_net_details(struct dama_net_record *net, struct dama_error *error);

void dama_net_print_brief(FILE *out, const json_t *brief);
void dama_net_print_terminals(FILE *out, const json_t *details);

#endif /* DAMA_REPORT_NET_H */
