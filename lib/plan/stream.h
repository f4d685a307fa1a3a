/* A course as the actions of one process with slots for its snapshots. */

#ifndef PLAN_STREAM_H
#define PLAN_STREAM_H

#include "forkrev_plan.h"
#include "plan/course.h"
#include "plan/online.h"

struct stream {
	const struct course *course;
	struct range range; /* from the working state to the adjoints */
	int64_t first, first_depth;
	int last; /* the kind of the last action */
	struct stream_slot {
		int64_t start, passes, number;
	} * slots;
	int64_t count, numbered;
	struct online online;
};

/* The bytes of memory that a stream needs for each snapshot. */
#define STREAM_SLOT_BYTES \
	(sizeof(struct stream_slot) + sizeof(struct online_mark))

void stream_begin(struct stream *stream, const struct course *course,
    const struct range *range, void *memory, int64_t snapshots);

/*
 * False when the range is done.  A reversal covers a block, from `step` up to
 * `to`.  An advance may end early, at a last state that it discovers.
 */
bool stream_next(struct stream *stream, struct forkrev_action *action);

#endif
