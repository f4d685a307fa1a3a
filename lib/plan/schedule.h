/* The schedules by name.  Each is a rule that splits a range of steps. */

#ifndef PLAN_SCHEDULE_H
#define PLAN_SCHEDULE_H

#include <stdbool.h>
#include <stddef.h>

#include "plan/counts.h"
#include "plan/levels.h"
#include "plan/weighted.h"

enum schedule_kind {
	SCHEDULE_BINOMIAL,
	SCHEDULE_TREEVERSE,
	SCHEDULE_BISECTION,
	SCHEDULE_TWO_LEVEL,
	SCHEDULE_MULTI_LEVEL,
	SCHEDULE_STORE_ALL,
	SCHEDULE_RECOMPUTE_ALL,
	SCHEDULE_NON_UNIFORM,
	SCHEDULE_MULTI_STEP,
	SCHEDULE_ONLINE,
	SCHEDULE_PARALLEL
};

#define SCHEDULE_RULE                                                      \
	"binomial, treeverse[:d,t], bisection, two-level[:c1,c2], "        \
	"multi-level[:c1,c2,...], store-all, recompute-all, non-uniform, " \
	"multi-step[:q[,b]], online or parallel[:a]"

/* All zeros is the binomial schedule. */
struct schedule {
	enum schedule_kind kind;
	struct levels numbers; /* the parameters after the colon in its name */
	int64_t needed;	       /* with fewer snapshots, binomial takes over */

	/* The costs for non-uniform, which is binomial without them. */
	const struct weighted *weighted;
};

/*
 * One invocation of treeverse: it has state `start`, and reverses the steps
 * below `end`.
 */
struct range {
	int64_t start, end;
	int64_t depth;	/* snapshots below the one at `start` */
	int64_t passes; /* how often these steps have been advanced */
};

bool schedule_parse(struct schedule *schedule, const char *text);
const char *schedule_name(const struct schedule *schedule);
void schedule_print(const struct schedule *schedule, char *text, size_t size);

/*
 * Fill in the parameters for at least one step.  Returns the snapshots to use:
 * those given or, for 0, the schedule's own choice.  Returns 0 if the given
 * levels do not reach the steps.
 */
int64_t schedule_fit(
    struct schedule *schedule, int64_t steps, int64_t snapshots);

/* Where the next snapshot goes, for a range of at least two steps. */
int64_t schedule_split(const struct schedule *schedule, int64_t snapshots,
    const struct range *range);

/* False if there is no formula.  For multi-step the snapshots are a bound. */
bool schedule_count(const struct schedule *schedule, int64_t steps,
    int64_t snapshots, struct counts *counts);

#endif
