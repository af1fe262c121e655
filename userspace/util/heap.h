/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A priority queue of terminals, in which any one can be moved or removed. */
#ifndef DAMA_UTIL_HEAP_H
#define DAMA_UTIL_HEAP_H

#include <dama/port.h>

struct dama_heap_entry {
	u64 key;
	u32 terminal;
};

struct dama_heap {
	struct dama_heap_entry *entries;	/* from 1, which has the least key */
	u32 *places;				/* each terminal's index in @entries, or 0 */
	u32 count;
};

/* Returns false if memory is short. Close it even then. */
bool dama_heap_open(struct dama_heap *heap, u32 terminals);
void dama_heap_close(struct dama_heap *heap);

void dama_heap_set(struct dama_heap *heap, u32 terminal, u64 key);
void dama_heap_remove(struct dama_heap *heap, u32 terminal);
void dama_heap_clear(struct dama_heap *heap);

/* Gives the terminal with the least key, if that is at most @most. */
static inline bool dama_heap_first(const struct dama_heap *heap, u64 most, u32 *terminal)
{
	if (!heap->count || heap->entries[1].key > most)
		return false;
	*terminal = heap->entries[1].terminal;
	return true;
}

#endif /* DAMA_UTIL_HEAP_H */
