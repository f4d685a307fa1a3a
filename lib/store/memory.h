/*
 * Slots as buffers in an arena: all of the private store, and most of the
 * shared one.
 */

#ifndef STORE_MEMORY_H
#define STORE_MEMORY_H

#include "store/store.h"

struct memory_store {
	struct store store;
	struct arena *arena;
	int64_t slot_count;
	struct memory_slot {
		char *buffer;
		size_t capacity;
	} * slots;
};

/* False if out of memory. */
bool memory_open(struct memory_store *memory, const struct store_ops *ops,
    struct arena *arena, int64_t slots);

const char *memory_reserve(struct store *store, int64_t slot, size_t size);
void memory_put(struct store *store, int64_t slot, size_t offset,
    const void *data, size_t size);
void memory_get(
    struct store *store, int64_t slot, size_t offset, void *data, size_t size);
void memory_drop(struct store *store, int64_t slot);

#endif
