/* SPDX-License-Identifier: GPL-2.0-or-later */
#ifndef DAMA_UTIL_EMBED_H
#define DAMA_UTIL_EMBED_H

/*
 * Makes @symbol a string that holds a file of the source tree. The compiler's
 * dependency lists do not notice the file, so name it in a rule under mk/.
 * @symbol_end is where the file ends, for one that holds zero bytes.
 */
#define DAMA_EMBED(symbol, path) \
	__asm__(".pushsection .rodata\n" \
		".globl " #symbol ", " #symbol "_end\n" \
		".hidden " #symbol ", " #symbol "_end\n" \
		#symbol ": .incbin \"" path "\"\n" \
		#symbol "_end: .byte 0\n" \
		".popsection"); \
	extern __attribute__((__visibility__("hidden"))) const char (symbol)[], symbol##_end[]

#endif /* DAMA_UTIL_EMBED_H */
