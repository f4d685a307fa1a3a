/*
 * Placing snapshots while the length is still unknown.
 *
 * For as long as two repetitions suffice this follows Wang, Moin and Iaccarino
 * (doi 10.1137/080727890), which is optimal there.  Beyond, their total comes
 * close to 1.5 times the optimum for many snapshots.  So from then on a
 * snapshot moves only when that would pay if the loop ended after the next
 * step.
 */

#ifndef PLAN_ONLINE_H
#define PLAN_ONLINE_H

#include <stdint.h>

struct online_mark {
	int64_t step, level;
};

struct online {
	struct online_mark *marks; /* room for as many as there are snapshots */
	int64_t count;
	struct online_mark working;

	/*
	 * The snapshot, other than the newest, whose eviction adds the fewest
	 * advances, and how many it adds.  The first is 0 until it has been
	 * worked out.
	 */
	int64_t cheapest, price;
};

enum { ONLINE_PASS = -1, ONLINE_KEEP = 0 };

/*
 * The working state is not the last.  Either pass it by, or keep it as the
 * newest snapshot; a result above 0 is a snapshot to give up first.
 */
int64_t online_leave(struct online *online, int64_t snapshots);

/* In a copy of the record: follow an eviction that was decided elsewhere. */
void online_forget(struct online *online, int64_t index);

#endif
