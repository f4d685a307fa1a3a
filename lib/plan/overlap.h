/*
 * A worker plan that overlaps replays with the reversal, for any few workers.
 */

#ifndef PLAN_OVERLAP_H
#define PLAN_OVERLAP_H

#include "plan/job.h"

/* Of the slots that are not held from the start, it uses at most so many. */
#define OVERLAP_MOST_SLOTS 128

#define OVERLAP_WEIGHTS	   9
#define OVERLAP_MOST_TRIES 1000

/* How the planner rates its choices.  All zeros is the default. */
struct overlap_weights {
	double values[OVERLAP_WEIGHTS];
};

struct overlap {
	int32_t count; /* of nodes, from 1 to PLAN_MOST_NODES */
	int32_t slots;
	int workers;
	double reverse; /* what a reversal costs, in advances */
	double copy;	/* and a save or a restore */

	/* The nodes that are in slots 0, 1, ... already, rising from node 0. */
	const int32_t *held;
	int32_t held_count;
};

/*
 * Search for better weights, and return the time that they take, in advances.
 * The effort is in nodes planned; the same input gives the same weights.
 */
double overlap_tune(const struct overlap *problem,
    struct overlap_weights *weights, int64_t effort);

/* One try of that search, given the best time so far.  The seed starts at 0. */
double overlap_try(const struct overlap *problem,
    struct overlap_weights *weights, double best, uint64_t *seed);

/* Fill in the worker plan, whose `nodes` must have room.  Returns its time. */
double overlap_plan(const struct overlap *problem,
    const struct overlap_weights *weights, struct worker_plan *jobs);

#endif
