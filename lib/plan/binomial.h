/*
 * The binomial schedule: the fewest advances for a number of snapshots.
 * Snapshots include the initial state and are at least 1.
 */

#ifndef PLAN_BINOMIAL_H
#define PLAN_BINOMIAL_H

#include "plan/counts.h"

/* The most steps that these limits can reverse; saturates at UINT64_MAX. */
uint64_t binomial_reach(int64_t snapshots, int64_t repetitions);

/* How often the most repeated step is advanced. */
int64_t binomial_repetitions(int64_t steps, int64_t snapshots);

/* The least total of advances; saturates at INT64_MAX. */
int64_t binomial_advances(int64_t steps, int64_t snapshots);

struct counts binomial_count(int64_t steps, int64_t snapshots);

/* How far to advance before the next snapshot, for at least two steps. */
int64_t binomial_stride(int64_t steps, int64_t snapshots);

/* A snapshot count that keeps both time and memory logarithmic. */
int64_t binomial_default_snapshots(int64_t steps);

#endif
