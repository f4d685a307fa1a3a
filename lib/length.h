/*
 * Where a loop ends.  The first pass finds that out, and each replay must
 * agree: that guard costs nothing and is always on.
 */

#ifndef LENGTH_H
#define LENGTH_H

#include "run.h"

/* The working state is the last one; `broke` if a break has made it so. */
void length_reached(struct forkrev_run_ *run, bool broke);

/* The step before it ran to its end, or the condition holds on it. */
void length_not_broken(const struct forkrev_run_ *run);
void length_goes_on(const struct forkrev_run_ *run);

#endif
