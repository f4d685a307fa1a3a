/*
 * What the machine's operations are assumed to cost, in nanoseconds, wherever a
 * decision needs a figure before anything has been timed.  They are constants
 * so that a loop with one worker runs the same way each time.
 */

#ifndef PLAN_COST_H
#define PLAN_COST_H

#include <stdint.h>

/* A fork of a small process, with its exit and the wait for it. */
#define COST_FORK ((int64_t)1000000)

/*
 * To start a worker on a journal takes a scan and a fork, which cost about the
 * same.
 */
#define COST_WORKER (2 * COST_FORK)

/*
 * A segment that is shorter than this is not worth handing to another worker.
 */
#define COST_SHORT_SEGMENT 20000

/* To look up whether one page has been written. */
#define COST_SCAN_PAGE 16

/* To copy so many bytes with memcpy. */
static inline int64_t
cost_copy(uint64_t bytes)
{
	return (int64_t)(bytes / 4);
}

/* To write so many bytes after a fork, with a fault for each page. */
static inline int64_t
cost_faults(uint64_t bytes)
{
	return (int64_t)bytes * 4;
}

#endif
