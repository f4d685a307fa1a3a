#include <sys/param.h>

#include <fenv.h>
#include <math.h>
#include <stdlib.h>

#include "plan/estimate.h"
#include "plan/weighted.h"

/* Ranges of up to so many groups may be left to estimate_split(). */
#define FEW_GROUPS  8
#define BY_ESTIMATE 0x8000

int64_t
weighted_fault(const double *costs, int64_t count)
{
	volatile double sum = 0;
	fenv_t programs;
	int64_t i;

	feholdexcept(&programs);
	/*
	 * No total may overflow either, and none exceeds count times the sum.
	 */
	for (i = 0; i < count; i++) {
		sum += costs[i];
		if (costs[i] < 0 || !isfinite(sum * (double)count))
			break;
	}
	fesetenv(&programs);
	return i < count ? i : -1;
}

struct weighted *
weighted_new(const double *costs, int64_t steps)
{
	struct weighted *weighted = calloc(1, sizeof *weighted);
	double *sums = calloc((size_t)steps + 1, sizeof *sums);
	fenv_t programs;

	if (weighted == NULL || sums == NULL) {
		free(weighted);
		free(sums);
		return NULL;
	}
	feholdexcept(&programs);
	for (int64_t i = 1; i < steps; i++)
		sums[i] = sums[i - 1] + costs[i - 1];
	fesetenv(&programs);
	*weighted = (struct weighted){ .steps = steps, .sums = sums };
	return weighted;
}

void
weighted_unsolve(struct weighted *weighted)
{
	free(weighted->cuts);
	free(weighted->splits);
	*weighted = (struct weighted){ .steps = weighted->steps,
		.sums = weighted->sums };
}

void
weighted_free(struct weighted *weighted)
{
	if (weighted == NULL)
		return;
	weighted_unsolve(weighted);
	free(weighted->sums);
	free(weighted);
}

/* Ranges are stored in a triangle, by their end. */
static size_t
range_index(int64_t start, int64_t end)
{
	return (size_t)(end * (end - 1) / 2 + start);
}

/*
 * Cut at even distances, and at even costs, so that a cut follows each
 * expensive step.
 */
static void
place_cuts(struct weighted *weighted, int64_t most)
{
	const double *sums = weighted->sums;
	int64_t steps = weighted->steps, parts = most / 2;
	double share = sums[steps - 1] / (double)parts;

	for (int64_t i = 1; i < steps && weighted->groups + 1 < most; i++) {
		if (steps <= most ||
		    i * parts / steps > (i - 1) * parts / steps ||
		    (share > 0 &&
			floor(sums[i] / share) > floor(sums[i - 1] / share)))
			weighted->cuts[++weighted->groups] = i;
	}
	weighted->cuts[++weighted->groups] = steps;
}

/* With one snapshot, each step is reached from the start of its range. */
static void
solve_first_layer(const struct weighted *weighted, double *times)
{
	const double *sums = weighted->sums;
	const int64_t *cuts = weighted->cuts;

	for (int64_t end = 1; end <= weighted->groups; end++) {
		int64_t first = cuts[end - 1];
		double own = 0;

		for (int64_t i = first; i < cuts[end]; i++)
			own += sums[i] - sums[first];
		for (int64_t start = 0; start < end; start++)
			times[range_index(start, end)] = own +
			    (start + 1 < end ?
				    times[range_index(start, end - 1)] :
				    0) +
			    (double)(cuts[end] - first) *
				(sums[first] - sums[cuts[start]]);
	}
}

/*
 * Equation 4 of Griewank and Walther (2000).  By their equation 5 the best
 * split lies between those of the two ranges one shorter, which makes a layer
 * quadratic.
 */
static void
solve_range(const struct weighted *weighted, int64_t start, int64_t end,
    const double *fewer, double *times, uint16_t *splits)
{
	size_t at = range_index(start, end);
	int64_t low = start + 1, high = start + 1;

	if (end - start > 2) {
		low = splits[range_index(start, end - 1)] & ~BY_ESTIMATE;
		high = splits[at + 1] & ~BY_ESTIMATE;
	}
	for (int64_t j = MIN(low, high); j <= MAX(low, high); j++) {
		double time = weighted->sums[weighted->cuts[j]] -
		    weighted->sums[weighted->cuts[start]] +
		    fewer[range_index(j, end)] + times[range_index(start, j)];

		if (time < times[at]) {
			times[at] = time;
			splits[at] = (uint16_t)j;
		}
	}
}

static uint16_t *
layer(const struct weighted *weighted, int64_t snapshots)
{
	return weighted->splits +
	    range_index(0, weighted->groups + 1) * (size_t)(snapshots - 2);
}

static void
solve_layer(const struct weighted *weighted, int64_t snapshots,
    const double *fewer, double *times)
{
	uint16_t *splits = layer(weighted, snapshots);
	int64_t few = weighted_is_exact(weighted) ? 1 : FEW_GROUPS;

	for (int64_t end = 1; end <= weighted->groups; end++) {
		for (int64_t start = end - 1; start >= 0; start--) {
			size_t at = range_index(start, end);
			double time;

			times[at] = INFINITY;
			if (end - start > 1)
				solve_range(
				    weighted, start, end, fewer, times, splits);
			if (end - start <= few &&
			    (time = estimate_cost(weighted->sums,
				 weighted->cuts[start], weighted->cuts[end],
				 snapshots)) < times[at]) {
				times[at] = time;
				splits[at] |= BY_ESTIMATE;
			}
		}
	}
}

void
weighted_solve(struct weighted *weighted, int64_t snapshots, int64_t work)
{
	double *fewer, *times;
	int64_t most;
	size_t ranges;

	snapshots = MIN(snapshots, weighted->steps - 1);
	if (snapshots < 2)
		return;
	most = MIN((int64_t)sqrt((double)work / (double)snapshots),
	    WEIGHTED_MOST_CUTS);
	/* Groups are of no use if each could have a snapshot. */
	if ((most < weighted->steps && most <= 2 * snapshots) ||
	    (weighted->cuts =
		    calloc((size_t)most + 1, sizeof *weighted->cuts)) == NULL)
		return;
	place_cuts(weighted, most);
	ranges = range_index(0, weighted->groups + 1);
	fewer = calloc(ranges, sizeof *fewer);
	times = calloc(ranges, sizeof *times);
	weighted->splits =
	    calloc(ranges * (size_t)(snapshots - 1), sizeof *weighted->splits);
	if (fewer == NULL || times == NULL)
		weighted_unsolve(weighted);
	else if (weighted->splits != NULL) {
		solve_first_layer(weighted, fewer);
		for (int64_t count = 2; count <= snapshots; count++) {
			double *spent = fewer;

			solve_layer(weighted, count, fewer, times);
			fewer = times;
			times = spent;
		}
		weighted->snapshots = snapshots;
	}
	free(fewer);
	free(times);
}

static int
compare_steps(const void *a, const void *b)
{
	return (*(const int64_t *)a > *(const int64_t *)b) -
	    (*(const int64_t *)a < *(const int64_t *)b);
}

static const int64_t *
find_cut(const struct weighted *weighted, int64_t step)
{
	if (weighted->splits == NULL)
		return NULL;
	return bsearch(&step, weighted->cuts, (size_t)weighted->groups + 1,
	    sizeof step, compare_steps);
}

int64_t
weighted_split(const struct weighted *weighted, int64_t start, int64_t end,
    int64_t snapshots)
{
	const int64_t *first = find_cut(weighted, start),
		      *last = find_cut(weighted, end);
	fenv_t programs;
	int64_t middle;

	if (first != NULL && last != NULL) {
		uint16_t split = layer(
		    weighted, MIN(snapshots, weighted->snapshots))[range_index(
		    first - weighted->cuts, last - weighted->cuts)];

		if (!(split & BY_ESTIMATE))
			return weighted->cuts[split];
	}
	/* This runs between steps, whose floating-point flags are state. */
	feholdexcept(&programs);
	middle = estimate_split(weighted->sums, start, end, snapshots);
	fesetenv(&programs);
	return middle;
}
