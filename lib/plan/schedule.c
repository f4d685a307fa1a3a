#include <sys/param.h>

#include "plan/binomial.h"
#include "plan/parallel.h"
#include "plan/schedule.h"
#include "plan/treeverse.h"

/* A leapfrog step needs the two states before it. */
#define DEFAULT_HISTORY 2

static int64_t
fit_treeverse(struct schedule *schedule, int64_t steps, int64_t snapshots)
{
	int64_t *limits = schedule->numbers.counts;
	struct counts counts;

	if (schedule->numbers.count == 0) {
		limits[0] = MIN(snapshots, TREEVERSE_MOST);
		limits[1] = MIN(MAX(binomial_repetitions(steps, limits[0]), 1),
		    TREEVERSE_MOST);
		schedule->numbers.count = 2;
	}
	if (binomial_reach(limits[0], limits[1]) >= (uint64_t)steps)
		return MIN(limits[0], steps - 1);
	if (treeverse_count(steps, limits[0], limits[1], &counts))
		return counts.snapshots;
	/* Past the limit, each snapshot at least halves the range. */
	return limits[0] + LEVELS_MOST;
}

/*
 * The fewest levels, and so the fewest repetitions, that the snapshots allow.
 */
static void
fit_levels(struct levels *levels, int64_t steps, int64_t snapshots)
{
	for (int count = 1; count <= LEVELS_MOST; count++) {
		levels_choose(levels, count, steps);
		if (levels->counts[0] == 1 ||
		    levels_count(levels, steps).snapshots <= snapshots)
			break;
	}
}

int64_t
schedule_fit(struct schedule *schedule, int64_t steps, int64_t snapshots)
{
	struct levels *numbers = &schedule->numbers;
	int64_t usual = binomial_default_snapshots(steps - 1), needed = 1;
	bool own_choice = true;

	switch (schedule->kind) {
	case SCHEDULE_BISECTION:
		*numbers = (struct levels){ 2, { 1, 1 } };
		/* FALLTHROUGH */
	case SCHEDULE_TREEVERSE:
		needed = fit_treeverse(
		    schedule, steps, snapshots > 0 ? snapshots : usual);
		break;
	case SCHEDULE_TWO_LEVEL:
	case SCHEDULE_MULTI_LEVEL:
		if (numbers->count == 0 && schedule->kind == SCHEDULE_TWO_LEVEL)
			levels_choose(numbers, 2, steps);
		if (numbers->count == 0)
			fit_levels(
			    numbers, steps, snapshots > 0 ? snapshots : usual);
		if (levels_reach(numbers) < steps)
			return 0;
		needed = levels_count(numbers, steps).snapshots;
		break;
	case SCHEDULE_STORE_ALL:
		needed = steps - 1;
		break;
	case SCHEDULE_RECOMPUTE_ALL:
		break;
	case SCHEDULE_PARALLEL:
		if (numbers->count == 0)
			*numbers = (struct levels){ 1, { 1 } };
		needed = parallel_processes(steps, numbers->counts[0]) - 1;
		break;
	case SCHEDULE_MULTI_STEP:
		if (numbers->count == 0)
			*numbers = (struct levels){ 1, { DEFAULT_HISTORY } };
		needed = numbers->counts[0];
		/* FALLTHROUGH */
	default:
		own_choice = false;
	}
	schedule->needed = MAX(needed, 1);
	if (snapshots > 0)
		return snapshots;
	return schedule->needed * (own_choice ? 1 : usual);
}

/*
 * Section 4.3 of Griewank and Walther (2000): q steps make a mega-step and q
 * snapshots a mega-snapshot, and all states of the last mega-step are kept.
 */
static int64_t
split_multi_step(int64_t history, int64_t snapshots, const struct range *range)
{
	int64_t first = range->start / history;
	int64_t count = counts_parts(range->end, history) - first;

	if (count == 1)
		return range->start + 1;
	return history *
	    (first +
		binomial_stride(
		    count, MAX(snapshots / history - range->depth, 1)));
}

int64_t
schedule_split(const struct schedule *schedule, int64_t snapshots,
    const struct range *range)
{
	const int64_t *numbers = schedule->numbers.counts;
	int64_t start = range->start, steps = range->end - start;
	int64_t available = snapshots - range->depth;

	if (available <= 1)
		return range->end - 1;
	switch (snapshots >= schedule->needed ? schedule->kind :
						SCHEDULE_BINOMIAL) {
	case SCHEDULE_TREEVERSE:
	case SCHEDULE_BISECTION:
		return start +
		    treeverse_stride(steps, numbers[0] - range->depth,
			numbers[1] - range->passes);
	case SCHEDULE_TWO_LEVEL:
	case SCHEDULE_MULTI_LEVEL:
		return levels_split(&schedule->numbers, start, range->end);
	case SCHEDULE_STORE_ALL:
		return start + 1;
	case SCHEDULE_RECOMPUTE_ALL:
		return range->end - 1;
	case SCHEDULE_MULTI_STEP:
		return split_multi_step(numbers[0], snapshots, range);
	case SCHEDULE_PARALLEL:
		return parallel_split(start, range->end, numbers[0]);
	case SCHEDULE_NON_UNIFORM:
		if (schedule->weighted != NULL)
			return weighted_split(
			    schedule->weighted, start, range->end, available);
		/* FALLTHROUGH */
	default:
		return start + binomial_stride(steps, available);
	}
}

static struct counts
count_multi_step(int64_t history, int64_t steps, int64_t snapshots)
{
	int64_t count = counts_parts(steps, history);
	struct counts counts = binomial_count(count, snapshots / history);

	counts.advances =
	    counts_add(counts_times(counts.advances, history), steps - count);
	counts.repetitions += steps > count;
	counts.snapshots += MIN(history, steps) - 1;
	return counts;
}

bool
schedule_count(const struct schedule *schedule, int64_t steps,
    int64_t snapshots, struct counts *counts)
{
	const int64_t *numbers = schedule->numbers.counts;

	switch (snapshots >= schedule->needed ? schedule->kind :
						SCHEDULE_BINOMIAL) {
	case SCHEDULE_TREEVERSE:
	case SCHEDULE_BISECTION:
		if (snapshots == 1)
			break;
		return treeverse_count(steps, numbers[0], numbers[1], counts);
	case SCHEDULE_TWO_LEVEL:
	case SCHEDULE_MULTI_LEVEL:
		*counts = levels_count(&schedule->numbers, steps);
		return true;
	case SCHEDULE_RECOMPUTE_ALL:
		snapshots = 1;
		break;
	case SCHEDULE_MULTI_STEP:
		*counts = count_multi_step(numbers[0], steps, snapshots);
		return true;
	case SCHEDULE_NON_UNIFORM:
		if (schedule->weighted != NULL)
			return false;
		break;
	case SCHEDULE_PARALLEL:
		return false;
	case SCHEDULE_ONLINE:
		if (snapshots > 1 && snapshots < steps - 1)
			return false;
		break;
	default:
		break;
	}
	*counts = binomial_count(steps, snapshots);
	return true;
}
