/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A process's own view of some system files, as "ip netns exec" gives. No other process sees it. */
#ifndef DAMA_OS_VIEW_H
#define DAMA_OS_VIEW_H

#include "util/error.h"

/* Call this first, in a process that has one thread. The rest must not be called if it fails. */
int dama_view_begin(struct dama_error *error);

/* Makes /sys show the devices of the caller's network namespace. */
int dama_view_devices(struct dama_error *error);

/* Puts the file @source, or a new one that holds @text, in place of the file @path. */
int dama_view_bind(const char *path, const char *source, struct dama_error *error);
int dama_view_write(const char *path, const char *text, struct dama_error *error);

#endif /* DAMA_OS_VIEW_H */
