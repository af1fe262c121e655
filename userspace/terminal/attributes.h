/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Settings to and from the attributes in TCA_OPTIONS. */
#ifndef DAMA_TERMINAL_ATTRIBUTES_H
#define DAMA_TERMINAL_ATTRIBUTES_H

#include <netlink/attr.h>

#include "settings/words.h"

/* Appends TCA_OPTIONS with the terminal's settings in @words. Returns 0 or -1. */
int dama_options_put(struct nl_msg *message, const struct dama_words *words);

/* Settings that @options lacks get their defaults. */
void dama_options_get(const struct nlattr *options, struct dama_config *config);

#endif /* DAMA_TERMINAL_ATTRIBUTES_H */
