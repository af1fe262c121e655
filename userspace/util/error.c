// SPDX-License-Identifier: GPL-2.0-or-later
#include <stdarg.h>
#include <stdio.h>

#include "util/error.h"

/* Whether @text begins a UTF-8 character whose end was cut off, as "%.40s" may do. */
static bool is_cut_character(const u8 *text)
{
	int more = (*text >= 0xc0) + (*text >= 0xe0) + (*text >= 0xf0);

	while (more && (*++text & 0xc0) == 0x80)
		more--;
	return more;
}

void dama_error_set(struct dama_error *error, const char *format, ...)
{
	va_list arguments;
	char *letter;

	va_start(arguments, format);
	vsnprintf(error->text, sizeof(error->text), format, arguments);
	va_end(arguments);

	/* Messages quote users' files, which must not steer a terminal. */
	for (letter = error->text; *letter; letter++) {
		if (is_cut_character((u8 *)letter))
			while ((letter[1] & 0xc0) == 0x80)
				*letter++ = '?';
		else if ((u8)*letter >= ' ' || *letter == '\n')
			continue;
		*letter = '?';
	}
}

void dama_error_prefix(struct dama_error *error, const char *format, ...)
{
	struct dama_error cause = *error, place;
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(place.text, sizeof(place.text), format, arguments);
	va_end(arguments);
	dama_error_set(error, "%s: %s", place.text, cause.text);
}
