/*
 * Checkpoints at routines, from section 4.2 of Faure's report on adjoining
 * strategies.  While a routine is recorded, each routine that it calls runs
 * unrecorded, after a fork.  When the sweep comes back to that routine, the
 * fork wakes, records and reverses it in the same way, and returns the
 * adjoints.
 */

#ifndef LOOP_ROUTINES_H
#define LOOP_ROUTINES_H

#include <stdint.h>

#include "forkrev.h"

struct routines {
	struct routine *latest; /* of those that wait to be reversed, or NULL */
	int64_t count;		/* of their forks, here and in the ancestors */
};

/* End the recording, and sweep it and the routines in it. */
void routines_sweep(struct forkrev_run_ *run);

#endif
