/*
 * The recursion of treeverse, Figure 3 of Griewank (1992):
 *
 *	treeverse(start, end):
 *		advance to state `start`
 *		while the range is more than one segment:
 *			middle = split(start, end)
 *			treeverse(middle, end), from a snapshot of `start`
 *			end = middle
 *		reverse the segment
 *
 * Each invocation is a struct range.  Where the stack of them is kept is up to
 * the engine: in one process each (fork/tree.c), or in an array (stream.c).
 */

#ifndef PLAN_RECURSION_H
#define PLAN_RECURSION_H

#include "plan/plan.h"

enum recursion_move {
	RECURSION_DESCEND, /* keep a snapshot, and advance to the inner range */
	RECURSION_REVERSE, /* the range is one segment */
	RECURSION_RETURN   /* all of it has been reversed */
};

/*
 * What an invocation does next, given that the steps from `reversed` up have
 * been reversed.  That is usually where its last inner range started, but an
 * inner invocation may return early and leave the rest to this one.
 */
enum recursion_move recursion_next(const struct plan *plan, struct range *range,
    int64_t reversed, struct range *inner);

#endif
