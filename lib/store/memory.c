#include <string.h>

#include "os/invariant.h"
#include "os/os.h"
#include "store/memory.h"

static struct memory_slot *
slot_of(struct store *store, int64_t slot)
{
	struct memory_store *memory = (struct memory_store *)store;

	INVARIANT(slot >= 0 && slot < memory->slot_count);
	return &memory->slots[slot];
}

bool
memory_open(struct memory_store *memory, const struct store_ops *ops,
    struct arena *arena, int64_t slots)
{
	*memory = (struct memory_store){ { ops }, arena, slots,
		arena_take(arena, (size_t)slots * sizeof *memory->slots) };
	return memory->slots != NULL;
}

const char *
memory_reserve(struct store *store, int64_t number, size_t size)
{
	const struct memory_store *memory = (struct memory_store *)store;
	struct memory_slot *slot = slot_of(store, number);
	size_t capacity;

	if (size <= slot->capacity)
		return NULL;
	/*
	 * Leave room to grow, and more of it for a slot that has grown before.
	 */
	capacity = size + 8 * os_page_size() + slot->capacity / 8;
	memory_drop(store, number);
	slot->buffer = arena_take_dense(
	    memory->arena, capacity, number + 1 < memory->slot_count);
	if (slot->buffer == NULL)
		return STORE_FULL;
	slot->capacity = capacity;
	return NULL;
}

void
memory_put(struct store *store, int64_t number, size_t offset, const void *data,
    size_t size)
{
	const struct memory_slot *slot = slot_of(store, number);

	INVARIANT(offset + size <= slot->capacity);
	memcpy(slot->buffer + offset, data, size);
}

void
memory_get(
    struct store *store, int64_t number, size_t offset, void *data, size_t size)
{
	const struct memory_slot *slot = slot_of(store, number);

	INVARIANT(offset + size <= slot->capacity);
	memcpy(data, slot->buffer + offset, size);
}

void
memory_drop(struct store *store, int64_t number)
{
	struct memory_slot *slot = slot_of(store, number);

	if (slot->capacity > 0) {
		arena_discard(slot->buffer, slot->capacity);
		slot->capacity = 0;
	}
}

/* A private store has one user, and needs no lock. */
static struct arena *
lock(struct store *store)
{
	return ((struct memory_store *)store)->arena;
}

static void
unlock(struct store *store, bool lost)
{
	(void)store;
	(void)lost;
}

struct store *
store_private(struct arena *arena, int64_t slots)
{
	static const struct store_ops ops = { memory_reserve, memory_put,
		memory_get, memory_drop, lock, unlock };
	struct memory_store *memory = arena_take(arena, sizeof *memory);

	return memory != NULL && memory_open(memory, &ops, arena, slots) ?
	    &memory->store :
	    NULL;
}
