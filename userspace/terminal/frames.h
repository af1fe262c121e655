/* SPDX-License-Identifier: GPL-2.0-or-later */
/* One row a frame, with the same columns in CSV and in JSON. */
#ifndef DAMA_TERMINAL_FRAMES_H
#define DAMA_TERMINAL_FRAMES_H

#include <jansson.h>
#include <stdio.h>

#include <dama/settings.h>

/* The columns' names in order, and NULL after the last. */
const char *dama_frame_column(unsigned int column);
s64 dama_frame_get(const struct tc_dama_frame *frame, unsigned int column);
void dama_frame_set(struct tc_dama_frame *frame, unsigned int column, s64 value);

u64 dama_frame_arrived_bytes(const struct tc_dama_frame *frame);

/* Neither prints a newline, so that a caller can add columns. */
void dama_frame_print_csv_header(FILE *out);
void dama_frame_print_csv(FILE *out, const struct tc_dama_frame *frame);

json_t *dama_frame_json(const struct tc_dama_frame *frame);

#endif /* DAMA_TERMINAL_FRAMES_H */
