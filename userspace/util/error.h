/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A failure's cause, in words for the user. Only commands print it. */
#ifndef DAMA_UTIL_ERROR_H
#define DAMA_UTIL_ERROR_H

#include <dama/port.h>

struct dama_error {
	char text[768];
};

__printf(2, 3) void dama_error_set(struct dama_error *error, const char *format, ...);
__printf(2, 3) void dama_error_prefix(struct dama_error *error, const char *format, ...);

/* Both evaluate to -1. dama_fail_in() puts a prefix and ": " before the existing error. */
#define dama_fail(error, ...)		(dama_error_set(error, __VA_ARGS__), -1)
#define dama_fail_in(error, ...)	(dama_error_prefix(error, __VA_ARGS__), -1)

#endif /* DAMA_UTIL_ERROR_H */
