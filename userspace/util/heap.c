// SPDX-License-Identifier: GPL-2.0-or-later
#include <stdlib.h>

#include "util/heap.h"

bool dama_heap_open(struct dama_heap *heap, u32 terminals)
{
	*heap = (struct dama_heap) {
		.entries = calloc((size_t)terminals + 1, sizeof(*heap->entries)),
		.places = calloc(terminals, sizeof(*heap->places)),
	};
	return heap->entries && heap->places;
}

void dama_heap_close(struct dama_heap *heap)
{
	free(heap->entries);
	free(heap->places);
}

static void put(struct dama_heap *heap, u32 place, struct dama_heap_entry entry)
{
	heap->entries[place] = entry;
	heap->places[entry.terminal] = place;
}

/* Moves the hole at @place up or down to where @entry belongs. */
static void sift(struct dama_heap *heap, u32 place, struct dama_heap_entry entry)
{
	const struct dama_heap_entry *entries = heap->entries;
	u32 child;

	for (; place > 1 && entry.key < entries[place / 2].key; place /= 2)
		put(heap, place, entries[place / 2]);
	for (child = 2 * place; child <= heap->count; child = 2 * place) {
		child += child < heap->count && entries[child + 1].key < entries[child].key;
		if (entries[child].key >= entry.key)
			break;
		put(heap, place, entries[child]);
		place = child;
	}
	put(heap, place, entry);
}

void dama_heap_set(struct dama_heap *heap, u32 terminal, u64 key)
{
	sift(heap, heap->places[terminal] ?: ++heap->count,
	     (struct dama_heap_entry) { key, terminal });
}

void dama_heap_remove(struct dama_heap *heap, u32 terminal)
{
	u32 place = heap->places[terminal];

	if (!place)
		return;
	heap->places[terminal] = 0;
	if (place <= --heap->count)
		sift(heap, place, heap->entries[heap->count + 1]);
}

void dama_heap_clear(struct dama_heap *heap)
{
	while (heap->count)
		heap->places[heap->entries[heap->count--].terminal] = 0;
}
