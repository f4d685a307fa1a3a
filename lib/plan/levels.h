/*
 * Multi-level schedules, from section 2 of Walther and Griewank.  Level
 * k cuts each piece of the level above into counts[k] + 1 equal pieces.
 */

#ifndef PLAN_LEVELS_H
#define PLAN_LEVELS_H

#include <stdbool.h>

#include "plan/counts.h"

#define LEVELS_MOST 63

struct levels {
	int count;
	int64_t counts[LEVELS_MOST];
};

/* The product of the counts plus one; saturates. */
int64_t levels_reach(const struct levels *levels);

/* So many levels, with the fewest snapshots that reach the steps. */
void levels_choose(struct levels *levels, int count, int64_t steps);

int64_t levels_split(const struct levels *levels, int64_t start, int64_t end);
struct counts levels_count(const struct levels *levels, int64_t steps);

#endif
