/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * tc and "damactl change" reach only the qdisc, and a delay given there would add to the one that
 * was moved to netem (see terminal/moved_delay.h). This process then takes the moved one away.
 */
#ifndef DAMA_LIVE_DELAY_WATCHER_H
#define DAMA_LIVE_DELAY_WATCHER_H

#include "live/link.h"

/* Returns its id, or -1. It ends with the link's devices or, unless @lasting, with the caller. */
pid_t dama_delay_watcher_start(struct dama_link *link, bool lasting, struct dama_error *error);

#endif /* DAMA_LIVE_DELAY_WATCHER_H */
