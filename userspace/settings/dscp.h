/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The DSCP map as text: "ef:1,af11:2,8-15:4", "all:3" or "default". */
#ifndef DAMA_SETTINGS_DSCP_H
#define DAMA_SETTINGS_DSCP_H

#include <stdio.h>

#include "util/error.h"

/* Sets the entries of @map that @text names. A failure sets none. */
int dama_dscp_parse(const char *text, u8 *map, struct dama_error *error);

/* Prints @map as text that restores all of it when parsed. */
void dama_dscp_print(FILE *out, const u8 *map);

/* Finds the code of a name such as "af41" or "class_selector_6", in lower case. */
bool dama_dscp_named(const char *name, u8 *code);

/* Whether @code, which is 0 to 63, has a name. */
bool dama_dscp_is_standard(u8 code);

#endif /* DAMA_SETTINGS_DSCP_H */
