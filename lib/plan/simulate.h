/* The simulator: it plays actions, checks that each is legal, and counts. */

#ifndef PLAN_SIMULATE_H
#define PLAN_SIMULATE_H

#include "forkrev_plan.h"
#include "plan/counts.h"

struct simulation {
	int64_t steps, snapshots;
	const double *sums; /* NULL, or the cost from state 0 to each state */

	struct counts counts;
	int64_t saves;
	double cost;
};

/* `next` is as forkrev_plan_next().  Returns NULL, or what was illegal. */
const char *simulate(struct simulation *simulation,
    int (*next)(void *, struct forkrev_action *), void *data);

#endif
