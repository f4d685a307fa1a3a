/*
 * A plan from the library is a stream of actions: advance, save, restore,
 * reverse and so on.  This module reads that stream, and prints it for
 * --actions.
 */

#ifndef PLAN_ACTIONS_H
#define PLAN_ACTIONS_H

#include <forkrev_plan.h>
#include <stdbool.h>

#define ACTIONS_MOST_STEPS 1000000

/*
 * Get the next action.  False when the plan is over; an error ends the command.
 */
bool actions_next(struct forkrev_plan *plan, struct forkrev_action *action);

/*
 * Print the actions one a line, or as the member "actions" of the open JSON
 * object.  If `timed`, each has its worker and time.
 */
void actions_print(struct forkrev_plan *plan, bool json, bool timed);

#endif
