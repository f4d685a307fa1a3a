/*
 * The actions of several workers with the time of each, for the public plan.  A
 * timetable makes a worker plan as a loop would, and plays it in the simulator.
 */

#ifndef PLAN_TIMETABLE_H
#define PLAN_TIMETABLE_H

#include <stddef.h>

#include "plan/overlap.h"
#include "plan/worker_simulation.h"

/* Start from all zeros. */
struct timetable {
	struct worker_plan jobs; /* of no nodes, if there is one worker */
	struct worker_simulation simulation;
	struct timetable_move *moves; /* NULL before the first action */
	size_t count, next;
};

/* These plan and simulate, and return NULL or what went wrong. */
const char *timetable_parallel(struct timetable *timetable, int32_t steps,
    int64_t planned, double reverse);

/* The problem is what remains after a first pass and the last step. */
const char *timetable_overlap(
    struct timetable *timetable, const struct overlap *problem);

/* As forkrev_plan_next(). */
int timetable_next(struct timetable *timetable, struct forkrev_action *action);

/* Back to all zeros. */
void timetable_clear(struct timetable *timetable);

#endif
