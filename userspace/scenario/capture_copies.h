/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A capture of several interfaces shows a forwarded packet on each, and a radio
 * monitor shows each retry. This tells such copies from new packets.
 */
#ifndef DAMA_SCENARIO_CAPTURE_COPIES_H
#define DAMA_SCENARIO_CAPTURE_COPIES_H

#include "scenario/link_layer.h"
#include "util/error.h"

/* The packets seen lately. Its size is fixed, and free() frees it. */
struct dama_copies;

struct dama_copies *dama_copies_new(struct dama_error *error);

/* Notes the IP packet in @frame, seen on @interface at @ns, and says whether it is a copy. */
bool dama_is_copy(struct dama_copies *copies, const struct dama_link_frame *frame, u32 interface,
		  s64 ns);

#endif /* DAMA_SCENARIO_CAPTURE_COPIES_H */
