/* A schedule as a loop follows it: with a turn, blocks and a changing budget.
 */

#ifndef PLAN_COURSE_H
#define PLAN_COURSE_H

#include "plan/schedule.h"

/* As a length, and one more as the end of a range.  No loop gets this far. */
#define COURSE_UNKNOWN (INT64_MAX - 1)

struct course {
	const struct schedule *schedule;
	int64_t
	    steps; /* the number of the last state, whose step is the turn */
	int64_t snapshots;
	int64_t block; /* steps that are recorded and reversed at once */
};

/* Cut a range down to a length that has become known. */
void course_trim(const struct course *course, struct range *range);

bool course_is_block(const struct course *course, const struct range *range);

/* For any other range: where the next snapshot goes, or might go. */
int64_t course_split(const struct course *course, const struct range *range);

#endif
