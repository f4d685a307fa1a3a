/* Choosing the course of a loop, before its first fork. */

#ifndef PLANNING_H
#define PLANNING_H

#include "run.h"

/* Set the memory limit on the board.  `held` is what the caller holds. */
void planning_limit_memory(
    struct board *board, const struct settings *settings, uint64_t held);

/* Whether the loop times its steps for the next one. */
bool planning_measures(
    const struct forkrev *rev, const struct settings *settings, int64_t steps);

/* Fit the schedule to run->steps.  Either may fail the board. */
void planning_begin(struct forkrev_run_ *run);

/* In the caller, after the tree: keep the measured costs. */
void planning_end(struct forkrev_run_ *run);

#endif
