/* Schedules for steps of unequal cost. */

#ifndef PLAN_WEIGHTED_H
#define PLAN_WEIGHTED_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define WEIGHTED_MOST_STEPS 1000000

/*
 * The limits of the dynamic programme: on the cuts, and on snapshots * cuts^2.
 */
#define WEIGHTED_MOST_CUTS 2000
#define WEIGHTED_WORK	   50000000

struct weighted {
	int64_t steps;
	double *sums; /* the cost of advancing from 0 to each state */

	/* After weighted_solve(), unless `splits` is NULL. */
	int64_t snapshots;
	int64_t *cuts, groups; /* the steps between two cuts are a group */
	uint16_t *splits;      /* for each range of groups and snapshot count */
};

/* The index of the first cost that is negative or not finite, or -1. */
#define WEIGHTED_FAULT \
	"the cost of step %" PRId64 " is negative, too large or not a number"
int64_t weighted_fault(const double *costs, int64_t count);

/*
 * Takes steps - 1 costs: the last step is never advanced.  NULL if no memory.
 */
struct weighted *weighted_new(const double *costs, int64_t steps);
void weighted_free(struct weighted *weighted);

/*
 * Run the dynamic programme.  Its result is optimal if the work allows a cut at
 * every step, and near that otherwise.
 */
void weighted_solve(struct weighted *weighted, int64_t snapshots, int64_t work);

/* Drop the tables, and keep the costs. */
void weighted_unsolve(struct weighted *weighted);

static inline bool
weighted_is_exact(const struct weighted *weighted)
{
	return weighted->splits != NULL && weighted->groups == weighted->steps;
}

/* For at least two steps and two snapshots. */
int64_t weighted_split(const struct weighted *weighted, int64_t start,
    int64_t end, int64_t snapshots);

#endif
