/*
 * A plan as a stream of actions for one process, which keeps its snapshots in
 * numbered slots.  The slots in use are the stack of the recursion.
 */

#ifndef PLAN_STREAM_H
#define PLAN_STREAM_H

#include "forkrev_plan.h"
#include "plan/online.h"
#include "plan/recursion.h"

struct stream {
	const struct plan *plan;
	struct range range; /* the invocation that has the working state */
	struct range inner; /* where it goes next */
	int64_t reversed;   /* the lowest step that has been reversed */
	int64_t first_depth;
	int last; /* the kind of the last action */

	struct stream_slot {
		struct range range;
		int64_t number;
	} * stack;
	int64_t count;	  /* of the slots in use */
	int64_t numbered; /* the entries of the stack that have a number */
	struct online online;
};

/* The bytes of memory that a stream needs for each snapshot. */
#define STREAM_SLOT_BYTES \
	(sizeof(struct stream_slot) + sizeof(struct online_mark))

void stream_begin(struct stream *stream, const struct plan *plan,
    const struct range *range, void *memory, int64_t snapshots);

/*
 * False when the range is done.  A reversal covers a segment, from `step` up to
 * `to`.  An advance may end early, at a last state that it discovers.
 */
bool stream_next(struct stream *stream, struct forkrev_action *action);

/* The number of the slot at this height of the stack, used or not. */
int64_t stream_slot_number(const struct stream *stream, int64_t height);

#endif
