/*
 * The derivative tape.  Every statement gives its result a new id, recorded or
 * not.  A recording covers the ids above `base`, whose adjoints are a dense
 * array.  What flows to older ids waits in the list of pending adjoints.  That
 * list holds only live variables, and is all that passes from one recording to
 * the next.
 */

#ifndef TAPE_TAPE_H
#define TAPE_TAPE_H

#include <stdbool.h>

#include "forkrev_tape.h"
#include "os/arena.h"
#include "tape/stack.h"

struct tape_inputs {
	int64_t first, count;
	const struct forkrev_real *reals;
	double *adjoints;
};

struct tape_pending {
	int64_t id;
	double amount;
};

struct tape {
	struct forkrev_entry_ *first;	/* of all entries */
	struct forkrev_entry_ *entries; /* of this recording */
	struct forkrev_entry_ *next;	/* the first that is free */
	double *adjoints;
	int64_t capacity; /* in entries, and in adjoints */
	int64_t base,
	    top; /* the recording covers the ids above one, up to the other */
	int64_t epoch;	/* the ids of this loop lie above it */
	int64_t before; /* the last id that the caller gave out */
	bool sweeping;

	struct tape_pending *pending;
	size_t pending_bytes, pending_capacity;
	size_t distinct; /* ids in that list when it was last compacted */
	uint32_t *table; /* a hash table to compact it with */

	/*
	 * An adjoint was lost: the list was full, or its id was never recorded.
	 */
	bool overflowed, unrecorded;

	const struct tape_inputs *inputs;
	size_t input_count; /* 0 if the loop has no tape */

	struct stack externals;
};

/* Reserve about twice `room` bytes of addresses; false if there are too few. */
bool tape_open(struct tape *tape, struct arena *arena, size_t room,
    const struct tape_inputs *inputs, size_t input_count, int64_t epoch);

/* Free all entries.  The pending adjoints stay. */
void tape_clear(struct tape *tape);

/* After the list of pending adjoints has been filled from another process. */
void tape_set_pending(struct tape *tape, size_t bytes);

/* A paused recording, to be swept after the recordings that follow it. */
struct tape_recording {
	struct forkrev_entry_ *entries;
	int64_t base, top;
};

struct tape_recording tape_recording(const struct tape *tape);
void tape_return_to(struct tape *tape, const struct tape_recording *recording);

/* Record from the present id on, into the free entries. */
void tape_record(struct tape *tape);

/* Stop recording.  The entries stay in use until tape_clear(). */
void tape_pause(struct tape *tape);

/* One entry, through the same path as the inline code's. */
int64_t tape_append(int64_t a, double by_a, int64_t b, double by_b);

/* The reverse sweep of the recording, perhaps in parts: down to an id. */
void tape_sweep(struct tape *tape, int64_t id);

/* Add to the adjoint of any id up to `top`. */
void tape_add(struct tape *tape, int64_t id, double amount);

/*
 * See forkrev_external().  Returns the bytes that it takes, or 0 if too many.
 */
size_t tape_external(struct tape *tape, struct forkrev_real *outputs,
    size_t output_count, const struct forkrev_real *inputs, size_t input_count,
    void (*adjoint)(void *, const double *, double *), const void *data,
    size_t size);

#endif
