/*
 * The library's own memory during a loop.  The caller reserves the addresses
 * before the first fork, so the program's own mappings land in the same places
 * on every pass, and the journal has one range to leave alone.
 */

#ifndef OS_ARENA_H
#define OS_ARENA_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct arena {
	char *start, *next, *usable, *end;
	bool shared;
};

/* Reserve `wanted` bytes of addresses, or as many as there are to spare. */
bool arena_open(struct arena *arena, uint64_t wanted);
void arena_close(const struct arena *arena);

/* Zeroed memory, or NULL.  Pages that stay untouched cost nothing. */
void *arena_take(struct arena *arena, size_t size);

/*
 * The same for a buffer that will be filled.  With `more`, another such buffer
 * is likely to follow and to use up the last huge page.
 */
void *arena_take_dense(struct arena *arena, size_t size, bool more);

/*
 * Make part of an arena into one that forks share.  Only the memory is shared.
 * If several processes are to take from it, its struct must lie in it too.
 */
bool arena_share(struct arena *arena, struct arena *shared, size_t size);

/* Make the next bytes of an arena into a smaller one of the same kind. */
bool arena_split(struct arena *arena, struct arena *part, size_t size);

/* Give the pages of a buffer back to the system, for good. */
void arena_discard(void *buffer, size_t size);

#endif
