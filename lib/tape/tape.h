/*
 * The derivative tape.  Every statement gives its result a new id, recorded or
 * not.  A recording covers the ids above `base`, whose adjoints are a dense
 * array.  What flows to older ids waits in a list, which therefore holds only
 * live variables and is all that passes from one recording to the next.
 */

#ifndef TAPE_TAPE_H
#define TAPE_TAPE_H

#include <stdbool.h>

#include "forkrev_tape.h"
#include "tape/stack.h"

struct tape_inputs {
	int64_t first, count;
	const struct forkrev_real *reals;
	double *adjoints;
};

struct tape_debt {
	int64_t id;
	double amount;
};

struct tape {
	struct forkrev_entry_ *entries, *next; /* of this recording; free */
	double *adjoints;
	int64_t capacity; /* of both */
	int64_t base, top;
	int64_t epoch;	/* the ids of this loop lie above it */
	int64_t before; /* the caller's last id */
	bool sweeping;

	struct tape_debt *debts;
	size_t debt_bytes, debt_capacity, distinct;
	uint32_t *table;	     /* room for four times the debts */
	bool overflowed, unrecorded; /* adjoints that have been lost */

	const struct tape_inputs *inputs;
	size_t input_count;

	struct stack externals;
};

/* Record from the present id on, into the free entries. */
void tape_record(struct tape *tape);

/* Stop recording.  The entries stay in use until `next` is set back. */
void tape_pause(struct tape *tape);

/* One entry, through the same path as the inline code's. */
int64_t tape_append(int64_t a, double by_a, int64_t b, double by_b);

/* The reverse sweep of the recording, perhaps in parts: down to an id. */
void tape_sweep(struct tape *tape, int64_t id);

/* Add to the adjoint of any id up to `top`. */
void tape_add(struct tape *tape, int64_t id, double amount);

/* See forkrev_external().  Returns the bytes that it takes, or 0 if too many.
 */
size_t tape_external(struct tape *tape, struct forkrev_real *outputs,
    size_t output_count, const struct forkrev_real *inputs, size_t input_count,
    void (*adjoint)(void *, const double *, double *), const void *data,
    size_t size);

#endif
