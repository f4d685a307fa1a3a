#include <sys/param.h>

#include "plan/binomial.h"
#include "plan/plan.h"

void
plan_begin(struct plan *plan, const struct schedule *schedule, int64_t steps,
    int64_t snapshots, int workers)
{
	*plan =
	    (struct plan){ schedule, steps, 1, snapshots, snapshots, workers };
}

void
plan_set_steps(struct plan *plan, int64_t steps)
{
	plan->steps = steps;
}

void
plan_set_segment(struct plan *plan, int64_t segment)
{
	plan->segment = MAX(segment, 1);
}

void
plan_limit_snapshots(struct plan *plan, int64_t snapshots)
{
	plan->snapshots = MAX(1, MIN(plan->snapshots, snapshots));
}

void
plan_keep_one_worker(struct plan *plan)
{
	plan->workers = 1;
}

void
plan_end(struct plan *plan)
{
	plan->schedule = NULL;
}

void
plan_trim(const struct plan *plan, struct range *range)
{
	range->start = MIN(range->start, plan->steps);
	range->end = MIN(range->end, plan->steps + 1);
}

/* The turn is a segment by itself, so that no reverse block sees its writes. */
bool
plan_is_segment(const struct plan *plan, const struct range *range)
{
	return range->end - range->start <=
	    (range->end > plan->steps ? 1 : plan->segment);
}

int64_t
plan_split(const struct plan *plan, const struct range *range)
{
	int64_t steps = MIN(range->end, plan->steps) - range->start;
	/* The snapshots may have been lowered since the range was made. */
	int64_t available = MAX(plan->snapshots - range->depth, 1);
	int64_t segments, stride;

	if (plan->steps == PLAN_UNKNOWN)
		return range->start + plan->segment;
	if (plan->segment == 1 ||
	    (available > 1 && plan->schedule->kind != SCHEDULE_BINOMIAL &&
		plan->schedule->kind != SCHEDULE_ONLINE &&
		plan->schedule->kind != SCHEDULE_RECOMPUTE_ALL))
		return schedule_split(plan->schedule, plan->snapshots, range);
	/* As in section 5 of Griewank (1992), a segment counts as one step. */
	segments = counts_parts(steps, plan->segment);
	stride =
	    binomial_stride(segments + (range->end > plan->steps), available);
	return range->start +
	    (stride == segments ? steps : stride * plan->segment);
}
