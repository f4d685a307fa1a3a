/*
 * Where a loop ends.  The first pass finds that out, and each replay must
 * agree. That check costs nothing, and is always on.
 */

#ifndef LOOP_LENGTH_H
#define LOOP_LENGTH_H

#include <stdbool.h>
#include <stdint.h>

#include "forkrev.h"

struct length {
	bool *broke; /* shared: the last step ended with a break */
};

/* In the caller; false if out of memory. */
bool length_open(struct forkrev_run_ *run);

/* The working state is the last one; `broke` if a break has made it so. */
void length_reached(struct forkrev_run_ *run, bool broke);

/* Fail the loop, because the running block does this only on a replay. */
_Noreturn void length_disagree(const char *what);

#endif
