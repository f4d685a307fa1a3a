/* Recording several steps at once, on the value stack and the tape. */

#ifndef VALUES_H
#define VALUES_H

#include "run.h"

void values_begin_recording(struct forkrev_run_ *run);
void values_measure_step(struct forkrev_run_ *run);
void values_before_reverse(struct forkrev_run_ *run);
void values_after_reverse(struct forkrev_run_ *run);

/* Measure only a step with a tape, the largest yet, or one that overflows. */
static inline void
values_after_forward(struct forkrev_run_ *run)
{
	if (run->tape.input_count > 0 ||
	    stack_left(&run->stack) + sizeof(size_t) > run->board->push_bytes ||
	    stack_close_step(&run->stack) == 0)
		values_measure_step(run);
}

#endif
