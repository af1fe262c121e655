/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Explains behaviour that is correct but looks like a fault. */
#ifndef DAMA_TERMINAL_ADVICE_H
#define DAMA_TERMINAL_ADVICE_H

#include <stdio.h>

#include "terminal/status.h"

/* Writes a "warning:" line for each unwise setting. */
void dama_warn_of_settings(FILE *out, const struct dama_settings *settings);

/*
 * Writes one line if the link is out, has a backlog or waits for a grant. In the @summary of a
 * run, a backlog is called an overload only if the queue dropped packets.
 */
void dama_explain_status(FILE *out, const struct dama_settings *settings,
			 const struct dama_status *status, bool summary);

#endif /* DAMA_TERMINAL_ADVICE_H */
