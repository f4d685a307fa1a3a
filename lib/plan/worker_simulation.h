/*
 * The simulator for worker plans.  It knows nothing of how they are planned:
 * each job starts as soon as job.h allows, as it would in a real run.
 */

#ifndef PLAN_WORKER_SIMULATION_H
#define PLAN_WORKER_SIMULATION_H

#include "forkrev_plan.h"
#include "plan/counts.h"
#include "plan/job.h"

/* At most, for each node: restore, advance, save, restore and reverse. */
#define WORKER_SIMULATION_ACTIONS 5

/* Times are in advances. */
struct worker_simulation {
	double reverse;
	double copy; /* added to each reversal, and each advance to a slot */

	/*
	 * The time to record a step, at most `reverse`.  Griewank and Walther
	 * (2000) give that to a separate processor.
	 */
	double recording;

	bool late_workers; /* they wait until the last node is reversed */

	/* Optional.  The actions' slots are numbered below the snapshots. */
	void (*note)(void *data, const struct forkrev_action *action);
	void *data;

	struct counts counts;
	int64_t processes; /* the most states at once, working or not */
	int busy;	   /* the most workers at once */
	double time;
	double stalled; /* the time between reversals */
};

/* Returns NULL, or what was illegal. */
const char *worker_simulation_play(
    struct worker_simulation *simulation, const struct worker_plan *jobs);

#endif
