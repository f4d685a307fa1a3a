/*
 * The value stack's part in a loop.  The first pass only measures what each
 * step pushes and tapes.  From that follows how many steps make a segment,
 * which is later run once more to be recorded, and then reversed.
 */

#ifndef LOOP_VALUES_H
#define LOOP_VALUES_H

#include <stdint.h>

#include "forkrev.h"
#include "tape/stack.h"

/* The most that one step has taken of each. */
struct step_bytes {
	uint64_t pushed, taped;
};

struct values {
	struct stack stack;
	struct step_bytes *largest; /* shared */
};

/* In the caller; false if out of memory. */
bool values_open(struct forkrev_run_ *run);

/* At the start of each task, and of a recording. */
void values_reset(struct forkrev_run_ *run);
void values_record(struct forkrev_run_ *run);

/*
 * After a forward block.  This fast path is false if the step is the largest so
 * far or the stack is full; then use values_close_step().
 */
static inline bool
values_close_usual_step(struct values *values)
{
	return stack_left(&values->stack) + sizeof(size_t) <=
	    values->largest->pushed &&
	    stack_close_step(&values->stack) != 0;
}

void values_close_step(struct forkrev_run_ *run);

static inline void
values_before_reverse(struct values *values)
{
	stack_open_step(&values->stack);
}

_Noreturn void values_overflow(void);

static inline void
values_push(struct values *values, const void *value, size_t size)
{
	if (!stack_push(&values->stack, value, size))
		values_overflow();
}

/* False if the step has pushed no such value. */
static inline bool
values_pop(struct values *values, void *value, size_t size)
{
	return stack_pop(&values->stack, value, size);
}

#endif
