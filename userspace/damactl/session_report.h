/* SPDX-License-Identifier: GPL-2.0-or-later */
#ifndef DAMACTL_SESSION_REPORT_H
#define DAMACTL_SESSION_REPORT_H

#include "session.h"

/* As session_report(), but returns the JSON, or NULL. @unmet says if an expectation was not met. */
json_t *session_gather(struct session *session, FILE *text, bool *unmet, struct dama_error *error);

#endif /* DAMACTL_SESSION_REPORT_H */
