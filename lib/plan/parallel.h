/*
 * The schedules of Griewank and Walther (2000), section 5, which never stall.
 */

#ifndef PLAN_PARALLEL_H
#define PLAN_PARALLEL_H

#include "plan/job.h"

/* For a dearer reversal, the construction may exceed the paper's processes. */
#define PARALLEL_MOST_OPTIMAL 4

/*
 * Fill in the pooled worker plan for `count` nodes, of which only node 0 is
 * held, where a reversal costs `reverse` advances, from 1 to INT32_MAX.  Its
 * `workers` and `slots` say what it needs, and never fall as `count` grows.
 * `nodes` must have room, or be NULL for those two alone.  It allocates
 * nothing.
 */
void parallel_plan(int32_t count, int64_t reverse, struct worker_plan *jobs);

/* The slots of that worker plan; for too many steps, the paper's figure. */
int64_t parallel_processes(int64_t steps, int64_t reverse);

/* The highest child of `start` below `end`, which is above start + 1. */
int64_t parallel_split(int64_t start, int64_t end, int64_t reverse);

#endif
