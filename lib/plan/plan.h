/*
 * A plan is a schedule as one loop follows it.  The loop's last step is its
 * turn, steps may be grouped into segments, and the numbers may change on the
 * way: the length becomes known, or memory runs short.  Everyone reads the
 * fields, but only the functions here change them.
 */

#ifndef PLAN_PLAN_H
#define PLAN_PLAN_H

#include "plan/schedule.h"

/* A length that is not known yet.  No loop gets this far. */
#define PLAN_UNKNOWN (INT64_MAX - 1)

struct plan {
	const struct schedule *schedule;

	/* The number of the last state, whose step is the turn. */
	int64_t steps;

	int64_t segment; /* steps that are recorded and reversed at once */
	int64_t snapshots, first_snapshots; /* allowed now, and at the start */
	int workers;			    /* at most */
};

/* With segments of one step. */
void plan_begin(struct plan *plan, const struct schedule *schedule,
    int64_t steps, int64_t snapshots, int workers);

void plan_set_steps(struct plan *plan, int64_t steps);
void plan_set_segment(struct plan *plan, int64_t segment);

/* These only ever lower the number, and never below 1. */
void plan_limit_snapshots(struct plan *plan, int64_t snapshots);
void plan_keep_one_worker(struct plan *plan);

/* When the loop is over: drop the pointer into its memory. */
void plan_end(struct plan *plan);

/* Cut a range down to a length that has become known. */
void plan_trim(const struct plan *plan, struct range *range);

/* Whether a range is short enough to be reversed at once. */
bool plan_is_segment(const struct plan *plan, const struct range *range);

/* For any longer range: where the next snapshot goes, or might go. */
int64_t plan_split(const struct plan *plan, const struct range *range);

#endif
