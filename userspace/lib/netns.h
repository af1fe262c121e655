/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Finding and entering network namespaces. */
#ifndef DAMA_LIB_NETNS_H
#define DAMA_LIB_NETNS_H

#include "lib/error.h"

/* Where "ip netns" keeps its names. */
#define DAMA_NETNS_FOLDER "/run/netns"

/* @name is one of ip's, a process id, or a path. Returns a descriptor or -1. */
int dama_netns_open(const char *name, struct dama_error *error);

/* Moves the calling thread there. */
int dama_netns_enter(const char *name, struct dama_error *error);

#endif /* DAMA_LIB_NETNS_H */
