/*
 * The planner decides whether several workers would pay, and writes their
 * assignment: a worker plan, and the steps that its nodes stand for.
 */

#ifndef WORKERS_PLANNER_H
#define WORKERS_PLANNER_H

#include "engine/engine.h"
#include "plan/job.h"
#include "workers/timing.h"

/* In shared memory.  It does not change while workers follow it. */
struct assignment {
	struct worker_plan jobs;
	int64_t steps, segment; /* of the plan that it was made for */
	int64_t end;		/* of its range */
	bool has_first_pass;

	/*
	 * The snapshots that the workers take over, in slots 0, 1, ...: their
	 * steps and nodes.
	 */
	int64_t *starts;
	int32_t *held, held_count;

	int32_t most_nodes, most_slots;
};

struct planner {
	const struct engine_parts *parts;
	const struct timing *timing;
	struct assignment *assignment;
};

/* What an engine has to offer.  Times are in nanoseconds. */
struct planner_offer {
	/* The snapshots that exist, and where the range ends. */
	int64_t held;
	int64_t (*step_of)(const void *data, int64_t index);
	const void *data;
	int64_t end;

	int64_t snapshots; /* at most */
	int64_t states;	   /* that fit in memory, the working ones included */
	int64_t copy;	   /* to save or restore a snapshot */

	/* What the first pass has spent on faults that no replay has. */
	int64_t cold;

	int64_t start;	      /* to start a worker */
	const char *obstacle; /* why it cannot serve several workers, or NULL */
};

enum planner_verdict { PLANNER_NOT_YET, PLANNER_DECLINED, PLANNER_PLANNED };

/*
 * In the caller, from planner_size() bytes of shared memory; false if they are
 * too few.
 */
size_t planner_size(const struct plan *plan);
bool planner_open(struct planner *planner, const struct engine_parts *parts,
    const struct timing *timing, struct arena *shared);

/* Whether the loop may have several workers, and has been timed. */
bool planner_is_ready(const struct planner *planner);

/*
 * Overlap the replays with the reversal.  If it declines, the report says why.
 */
enum planner_verdict planner_overlap(
    struct planner *planner, const struct planner_offer *offer);

/*
 * The parallel schedule for the whole loop, if that is the plan's and it can
 * run.
 */
bool planner_parallel(struct planner *planner);

/* Leave the rest of the loop to one worker, and say why. */
void planner_give_up(const struct planner *planner, const char *why);

/* Give up if the effects of the blocks forbid replays side by side. */
void planner_heed_obstacles(const struct planner *planner);

/* The step at which a node starts.  One past the last node gives the end. */
int64_t planner_step(const struct assignment *assignment, int32_t node);

#endif
