/*
 * Splitting a range of unequal steps without a table.  `sums` has the cost of
 * advancing from 0 to each state.
 */

#ifndef PLAN_ESTIMATE_H
#define PLAN_ESTIMATE_H

#include <stdint.h>

/* The binomial count times the mean cost of the steps that are advanced. */
double estimate_cost(
    const double *sums, int64_t start, int64_t end, int64_t snapshots);

/* The split with the least estimate.  It is optimal if the costs are equal. */
int64_t estimate_split(
    const double *sums, int64_t start, int64_t end, int64_t snapshots);

#endif
