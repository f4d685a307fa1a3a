#include "plan/binomial.h"

static uint64_t
greatest_divisor(uint64_t a, uint64_t b)
{
	while (b != 0) {
		uint64_t rest = a % b;

		a = b;
		b = rest;
	}
	return a;
}

/* Theorem 6.1 of Griewank (1992): (snapshots + repetitions) choose either. */
uint64_t
binomial_reach(int64_t snapshots, int64_t repetitions)
{
	uint64_t few = (uint64_t)snapshots, many = (uint64_t)repetitions;
	uint64_t reach = 1;

	if (snapshots < 0 || repetitions < 0)
		return 0;
	if (few > many) {
		few = (uint64_t)repetitions;
		many = (uint64_t)snapshots;
	}
	for (uint64_t k = 1; k <= few; k++) {
		uint64_t factor = many + k, common;

		if ((reach | factor) <= UINT32_MAX) {
			reach = reach * factor / k;
			continue;
		}
		/* Divide first, so that only a result too large overflows. */
		common = greatest_divisor(reach, k);
		reach /= common;
		factor /= k / common;
		if (reach > UINT64_MAX / factor)
			return UINT64_MAX;
		reach *= factor;
	}
	return reach;
}

int64_t
binomial_repetitions(int64_t steps, int64_t snapshots)
{
	int64_t too_few = 0, enough = 1;

	if (steps <= 1)
		return 0;
	if (snapshots == 1)
		return steps - 1;
	while (binomial_reach(snapshots, enough) < (uint64_t)steps) {
		too_few = enough;
		enough *= 2;
	}
	while (enough - too_few > 1) {
		int64_t middle = too_few + (enough - too_few) / 2;

		if (binomial_reach(snapshots, middle) < (uint64_t)steps)
			too_few = middle;
		else
			enough = middle;
	}
	return enough;
}

/* Theorem 1 of Walther and Griewank. */
int64_t
binomial_advances(int64_t steps, int64_t snapshots)
{
	int64_t repetitions = binomial_repetitions(steps, snapshots);
	uint64_t advances;

	if (repetitions <= 1)
		return repetitions * (steps - 1);
	/* At least half of the product remains, so this loses no result. */
	if ((uint64_t)repetitions > UINT64_MAX / (uint64_t)steps)
		return INT64_MAX;
	advances = (uint64_t)steps * (uint64_t)repetitions -
	    binomial_reach(snapshots + 1, repetitions - 1);
	return advances > INT64_MAX ? INT64_MAX : (int64_t)advances;
}

struct counts
binomial_count(int64_t steps, int64_t snapshots)
{
	return (struct counts){ binomial_advances(steps, snapshots),
		binomial_repetitions(steps, snapshots),
		snapshots < steps ? snapshots : steps - 1 };
}

/* a - b, or 0. */
static uint64_t
less(uint64_t a, uint64_t b)
{
	return a > b ? a - b : 0;
}

/*
 * A stride gives the fewest advances when the steps below it need one
 * repetition less than the whole, and those above it one snapshot less.  Among
 * those strides, this one also takes the fewest snapshots in all.
 */
int64_t
binomial_stride(int64_t steps, int64_t snapshots)
{
	int64_t repetitions = binomial_repetitions(steps, snapshots);
	uint64_t all = (uint64_t)steps;
	uint64_t least = binomial_reach(snapshots, repetitions - 2);
	uint64_t most = binomial_reach(snapshots, repetitions - 1);
	uint64_t stride =
	    less(less(all, binomial_reach(snapshots - 1, repetitions - 1)),
		binomial_reach(snapshots - 2, repetitions - 1));

	if (stride > most)
		stride = most;
	if (stride < least)
		stride = least;
	return stride > 0 ? (int64_t)stride : 1;
}

int64_t
binomial_default_snapshots(int64_t steps)
{
	int64_t snapshots = 2;

	while ((steps /= 2) > 0)
		snapshots += 2;
	return snapshots;
}
