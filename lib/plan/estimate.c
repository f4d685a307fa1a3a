#include <math.h>

#include "plan/binomial.h"
#include "plan/estimate.h"

/* The binomial count for a length that changes by one at a time. */
struct counter {
	int64_t snapshots, steps, repetitions;
	uint64_t low, high; /* the reach of one repetition less, and of these */
	double advances;
};

static void
counter_bounds(struct counter *counter)
{
	counter->repetitions =
	    binomial_repetitions(counter->steps, counter->snapshots);
	counter->low =
	    binomial_reach(counter->snapshots, counter->repetitions - 1);
	counter->high =
	    binomial_reach(counter->snapshots, counter->repetitions);
}

static struct counter
counter_new(int64_t steps, int64_t snapshots)
{
	struct counter counter = { .snapshots = snapshots,
		.steps = steps,
		.advances = (double)binomial_advances(steps, snapshots) };

	counter_bounds(&counter);
	return counter;
}

static void
counter_grow(struct counter *counter)
{
	if ((uint64_t)++counter->steps > counter->high)
		counter_bounds(counter);
	counter->advances += (double)counter->repetitions;
}

static void
counter_shrink(struct counter *counter)
{
	counter->advances -= (double)counter->repetitions;
	if ((uint64_t)--counter->steps <= counter->low)
		counter_bounds(counter);
}

static double
estimate(const double *sums, int64_t start, const struct counter *counter)
{
	if (counter->steps < 2)
		return 0;
	return counter->advances *
	    (sums[start + counter->steps - 1] - sums[start]) /
	    (double)(counter->steps - 1);
}

double
estimate_cost(const double *sums, int64_t start, int64_t end, int64_t snapshots)
{
	struct counter counter = counter_new(end - start, snapshots);

	return estimate(sums, start, &counter);
}

int64_t
estimate_split(
    const double *sums, int64_t start, int64_t end, int64_t snapshots)
{
	struct counter below, above;
	double least = INFINITY;
	int64_t best = start + 1;

	if (snapshots >= end - start - 1)
		return best;
	below = counter_new(1, snapshots);
	above = counter_new(end - start - 1, snapshots - 1);
	for (int64_t j = start + 1; j < end; j++) {
		double time = sums[j] - sums[start] +
		    estimate(sums, start, &below) + estimate(sums, j, &above);

		if (time < least) {
			least = time;
			best = j;
		}
		counter_grow(&below);
		counter_shrink(&above);
	}
	return best;
}
