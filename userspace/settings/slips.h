/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Values whose unit is probably not the one that the user had in mind. */
#ifndef DAMA_SETTINGS_SLIPS_H
#define DAMA_SETTINGS_SLIPS_H

#include "settings/settings.h"
#include "util/context.h"

/* If @text looks like such a slip, says what it means and what to type, and returns true. */
bool dama_explain_slip(const struct dama_setting *setting, const char *text,
		       struct dama_error *advice);

/* Logs that as a warning, for a value that was accepted. */
void dama_warn_of_slip(const struct dama_context *context, const struct dama_setting *setting,
		       const char *text);

#endif /* DAMA_SETTINGS_SLIPS_H */
