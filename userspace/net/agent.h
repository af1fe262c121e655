/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A terminal's end of the orderwire: it reports until it is heard, and obeys. */
#ifndef DAMA_NET_AGENT_H
#define DAMA_NET_AGENT_H

#include "net/orderwire.h"

/* A zeroed struct means that it has sent no report yet. */
struct dama_agent {
	struct dama_state_report told;	/* the last report */
	u64 unheard;			/* the serial that awaits a receipt, or 0 */
	u64 resend_at;
	u64 obeyed;			/* the serial of the last order */
	u32 grant_delay;
};

/* Returns whether it needs no further step until its terminal asks, or its slots change. */
bool dama_agent_step(struct dama_agent *agent, u32 terminal, struct dama_orderwire *wire, u64 now);

void dama_agent_hear(struct dama_agent *agent, const struct dama_message *message,
		     struct dama_orderwire *wire, u64 now);

#endif /* DAMA_NET_AGENT_H */
