/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Settings to and from the attributes in TCA_OPTIONS. */
#ifndef DAMA_LIB_OPTIONS_H
#define DAMA_LIB_OPTIONS_H

#include <netlink/attr.h>

#include "lib/words.h"

/* Appends TCA_OPTIONS with the terminal's settings in @words. Returns 0 or -1. */
int dama_options_put(struct nl_msg *message, const struct dama_words *words);

/* Settings that @options lacks get their defaults. */
void dama_options_get(const struct nlattr *options, struct dama_config *config);

#endif /* DAMA_LIB_OPTIONS_H */
