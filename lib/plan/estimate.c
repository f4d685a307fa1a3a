#include <math.h>

#include "plan/binomial.h"
#include "plan/estimate.h"

/* The binomial count for a length that changes by one at a time. */
struct tally {
	int64_t snapshots, steps, repetitions;
	uint64_t low, high; /* the reach of one repetition less, and of these */
	double advances;
};

static void
tally_bounds(struct tally *tally)
{
	tally->repetitions =
	    binomial_repetitions(tally->steps, tally->snapshots);
	tally->low = binomial_reach(tally->snapshots, tally->repetitions - 1);
	tally->high = binomial_reach(tally->snapshots, tally->repetitions);
}

static struct tally
tally_new(int64_t steps, int64_t snapshots)
{
	struct tally tally = { .snapshots = snapshots,
		.steps = steps,
		.advances = (double)binomial_advances(steps, snapshots) };

	tally_bounds(&tally);
	return tally;
}

static void
tally_grow(struct tally *tally)
{
	if ((uint64_t)++tally->steps > tally->high)
		tally_bounds(tally);
	tally->advances += (double)tally->repetitions;
}

static void
tally_shrink(struct tally *tally)
{
	tally->advances -= (double)tally->repetitions;
	if ((uint64_t)--tally->steps <= tally->low)
		tally_bounds(tally);
}

static double
estimate(const double *sums, int64_t start, const struct tally *tally)
{
	if (tally->steps < 2)
		return 0;
	return tally->advances *
	    (sums[start + tally->steps - 1] - sums[start]) /
	    (double)(tally->steps - 1);
}

double
estimate_cost(const double *sums, int64_t start, int64_t end, int64_t snapshots)
{
	struct tally tally = tally_new(end - start, snapshots);

	return estimate(sums, start, &tally);
}

int64_t
estimate_split(
    const double *sums, int64_t start, int64_t end, int64_t snapshots)
{
	struct tally below, above;
	double least = INFINITY;
	int64_t best = start + 1;

	if (snapshots >= end - start - 1)
		return best;
	below = tally_new(1, snapshots);
	above = tally_new(end - start - 1, snapshots - 1);
	for (int64_t j = start + 1; j < end; j++) {
		double time = sums[j] - sums[start] +
		    estimate(sums, start, &below) + estimate(sums, j, &above);

		if (time < least) {
			least = time;
			best = j;
		}
		tally_grow(&below);
		tally_shrink(&above);
	}
	return best;
}
