/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Writes a capture with a comment on each packet, which libpcap cannot do. */
#ifndef DAMA_OBSERVE_PCAPNG_H
#define DAMA_OBSERVE_PCAPNG_H

#include "observe/packet.h"

/* The capture has an interface for each end. The caller checks @out for errors. */
void dama_pcapng_begin(FILE *out);
void dama_pcapng_write(FILE *out, const struct dama_seen *seen);

#endif /* DAMA_OBSERVE_PCAPNG_H */
