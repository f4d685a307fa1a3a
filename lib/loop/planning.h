/*
 * Making a loop's plan before its first fork, and measuring its steps for the
 * next loop's.
 */

#ifndef LOOP_PLANNING_H
#define LOOP_PLANNING_H

#include "forkrev.h"
#include "os/arena.h"
#include "plan/schedule.h"

struct planning {
	struct schedule schedule; /* with its parameters filled in */

	/*
	 * The time of each step, in shared memory; NULL if that is not
	 * measured.
	 */
	double *costs;

	int64_t step_began;
};

/*
 * In the caller, from planning_size() bytes of shared memory; false if they are
 * too few.
 */
size_t planning_size(const struct forkrev_run_ *run);
bool planning_open(struct forkrev_run_ *run, struct arena *shared);

/* Fit the schedule to the steps and the memory.  That may fail the loop. */
void planning_begin(struct forkrev_run_ *run);

/* Around a forward block, if the costs are measured. */
void planning_before_step(struct forkrev_run_ *run);
void planning_after_step(struct forkrev_run_ *run);

/* In the caller, after the loop: hand the measured costs to the context. */
void planning_end(struct forkrev_run_ *run);

#endif
