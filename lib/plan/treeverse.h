/*
 * Treeverse as in Griewank (1992): at most `depth` snapshots and `passes`
 * repetitions, if the steps are within their reach.  As in its section 8,
 * neither limit falls below 1, so beyond that it turns into bisection.
 */

#ifndef PLAN_TREEVERSE_H
#define PLAN_TREEVERSE_H

#include <stdbool.h>

#include "plan/counts.h"

#define TREEVERSE_MOST INT32_MAX /* for either limit */

int64_t treeverse_stride(int64_t steps, int64_t depth, int64_t passes);

/* False if there is too much to count. */
bool treeverse_count(
    int64_t steps, int64_t depth, int64_t passes, struct counts *counts);

#endif
