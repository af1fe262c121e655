/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The virtual machine, and how its kernel is booted. */
#ifndef DAMA_GUEST_QEMU_H
#define DAMA_GUEST_QEMU_H

#include "guest/guest.h"

/* Fails with the package's name if QEMU is not installed. */
int dama_qemu_check(struct dama_error *error);

/* Sets the guest's process and ports. QEMU ends when the caller does. */
int dama_qemu_start(struct dama_guest *guest, const struct dama_guest_setup *setup,
		    struct dama_error *error);

#endif /* DAMA_GUEST_QEMU_H */
