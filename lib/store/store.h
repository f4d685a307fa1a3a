/*
 * A store keeps a journal's snapshots, each as a string of bytes in a numbered
 * slot.  It knows nothing of what they mean.  To add a store, write a file that
 * fills in struct store_ops.
 */

#ifndef STORE_STORE_H
#define STORE_STORE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "os/arena.h"

#define STORE_FULL "its copies would not fit in memory"
#define STORE_LOST "another worker has left it unusable"

/* The first member of each store's own struct. */
struct store {
	const struct store_ops *ops;
};

/*
 * The journal calls these with the program's threads stopped; none may use
 * malloc.
 */
struct store_ops {
	/*
	 * Begin a new snapshot of this size in a slot.  NULL, or what went
	 * wrong.
	 */
	const char *(*reserve)(struct store *, int64_t slot, size_t size);

	/*
	 * Write or read a part of it.  These cannot fail: a store that loses
	 * data must kill the process, whose parent then recovers.
	 */
	void (*put)(struct store *, int64_t slot, size_t offset,
	    const void *data, size_t size);
	void (*get)(struct store *, int64_t slot, size_t offset, void *data,
	    size_t size);

	/* Free a slot that will not be read again. */
	void (*drop)(struct store *, int64_t slot);

	/*
	 * The arena whose memory all users of the store see, locked against the
	 * others; NULL if it is lost.  With `lost`, nobody gets it again.
	 */
	struct arena *(*lock)(struct store *);
	void (*unlock)(struct store *, bool lost);
};

/* In this process's memory.  NULL if there is too little. */
struct store *store_private(struct arena *arena, int64_t slots);

/*
 * Large slots are slow to fault in, so a shared store has another process do
 * that ahead.
 */
struct store_prefault {
	void (*start)(void *data, uintptr_t from, uintptr_t to);
	void *data;
	uint64_t most; /* bytes of the store to treat so */
};

/*
 * In memory that later forks share, so that each can read what another puts; or
 * NULL.
 */
struct store *store_shared(
    struct arena *arena, int64_t slots, const struct store_prefault *prefault);

/*
 * If a shared store will have no forks after all: take new memory from here,
 * which is cheaper.
 */
void store_unshare(struct store *store, struct arena *arena);

#endif
