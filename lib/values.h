/* Recording several steps at once, on the value stack and the tape. */

#ifndef VALUES_H
#define VALUES_H

#include "run.h"

void values_begin_recording(struct forkrev_run_ *run);
void values_measure_step(struct forkrev_run_ *run);
void values_before_reverse(struct forkrev_run_ *run);
void values_after_reverse(struct forkrev_run_ *run);

/* Only a step with a tape, or the largest so far, needs to be measured. */
static inline void
values_after_forward(struct forkrev_run_ *run)
{
	if (run->tape.input_count > 0 ||
	    stack_left(&run->stack) + sizeof(size_t) > run->board->push_bytes ||
	    (run->stack.recording &&
		run->stack.capacity - run->stack.top < sizeof(size_t)))
		values_measure_step(run);
	else
		stack_close_step(&run->stack);
}

#endif
