/*
 * Checkpoints at routines, from section 4.2 of Faure's report on adjoining
 * strategies.  While a routine is recorded, each routine that it calls runs
 * unrecorded, after a fork.  When the sweep comes back to that call, the fork
 * wakes, records and reverses it in the same way, and returns the adjoints.
 */

#ifndef ROUTINES_H
#define ROUTINES_H

#include "run.h"

/* The reverse sweep of the paused recording, and of the routines in it. */
void routines_sweep(struct forkrev_run_ *run);

#endif
