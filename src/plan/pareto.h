/*
 * The trade between space and time of section 7 of Griewank (1992).  The height
 * of a computation is the size of its whole recording, in states.  Cut into
 * segments, it needs room for snapshots and for the recording of one segment.
 * More repetitions allow more segments, and so less space.
 */

#ifndef PLAN_PARETO_H
#define PLAN_PARETO_H

#include <stdint.h>

#define PARETO_MOST_HEIGHT INT64_C(1000000000000000)
#define PARETO_MOST_POINTS 64

struct pareto_point {
	int64_t repetitions, snapshots;
	double segments;
	double recording; /* of one segment, in states */
	double space;	  /* snapshots + recording */
};

struct pareto_front {
	struct pareto_point points[PARETO_MOST_POINTS];
	int count;
};

/* The least space with these repetitions. */
struct pareto_point pareto_best(int64_t height, int64_t repetitions);

/* The point at which the larger of space and repetitions is least. */
struct pareto_point pareto_balanced(int64_t height);

/* The fewest repetitions within `space`; they are -1 if none will do. */
struct pareto_point pareto_within(int64_t height, double space);

/*
 * The best point for each number of repetitions, up to twice the balanced one.
 */
struct pareto_front pareto_front(int64_t height);

#endif
