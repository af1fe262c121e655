/* SPDX-License-Identifier: GPL-2.0-or-later */
#ifndef DAMA_UTIL_EMBED_H
#define DAMA_UTIL_EMBED_H

/*
 * Makes @symbol a string that holds a file of the source tree. The compiler's
 * dependency lists do not notice the file, so name it in a rule under mk/.
 */
#define DAMA_EMBED(symbol, path) \
	__asm__(".pushsection .rodata\n" \
		".globl " #symbol "\n" \
		".hidden " #symbol "\n" \
		#symbol ": .incbin \"" path "\"\n" \
		".byte 0\n" \
		".popsection"); \
	extern const char (symbol)[] __attribute__((__visibility__("hidden")))

#endif /* DAMA_UTIL_EMBED_H */
