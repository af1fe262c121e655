/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the guest has before it reaches the host's files: its first process, and its orders. */
#ifndef DAMA_GUEST_INITRAMFS_H
#define DAMA_GUEST_INITRAMFS_H

#include "guest/protocol.h"
#include "util/error.h"

/* Returns a new file in memory. */
int dama_initramfs_make(const struct dama_guest_setup *setup, char *const *argv,
			char *const *environment, struct dama_error *error);

#endif /* DAMA_GUEST_INITRAMFS_H */
