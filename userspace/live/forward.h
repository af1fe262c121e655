/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A port of the machine's loopback, served at the far end. */
#ifndef DAMA_LIVE_FORWARD_H
#define DAMA_LIVE_FORWARD_H

#include "os/port.h"

struct dama_forward {
	struct dama_port port;		/* of one protocol */
	int listener;			/* in the far end's namespace */
};

/* Serves it in threads from now on. Call it in the machine's namespace. @forward must last. */
int dama_forward_start(struct dama_forward *forward, struct dama_error *error);

#endif /* DAMA_LIVE_FORWARD_H */
