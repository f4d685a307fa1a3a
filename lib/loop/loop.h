/*
 * The caller's side of a loop: set it up, run its processes, and take the
 * outcome.
 */

#ifndef LOOP_LOOP_H
#define LOOP_LOOP_H

#include "loop/run.h"

/*
 * Returns the run, in the root process.  Returns NULL in the caller, when the
 * loop is over and its summary is back where the report began.
 */
struct forkrev_run_ *loop_begin(
    const struct request *request, struct report *report);

#endif
