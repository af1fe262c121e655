/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The pieces of every page. */
#ifndef DAMA_REPORT_HTML_H
#define DAMA_REPORT_HTML_H

#include "util/text_table.h"

void dama_html_begin(FILE *out, const char *title);
void dama_html_end(FILE *out);

/* Writes <@tag class="@class">, the text escaped, and the closing tag. @class may be "". */
__printf(4, 5)
void dama_html_element(FILE *out, const char *tag, const char *class, const char *format, ...);

/* One entry of a key to colours, which is a paragraph of class "key". */
void dama_html_swatch(FILE *out, const char *colour, const char *name);

/* Says how to read the picture or table that is above it. */
#define dama_html_caption(out, ...) dama_html_element(out, "p", "caption", __VA_ARGS__)

#define dama_html_heading(out, ...) dama_html_element(out, "h2", "", __VA_ARGS__)

#endif /* DAMA_REPORT_HTML_H */
