#include <sys/param.h>

#include "plan/levels.h"

/* The length of a piece of the given level; level -1 is the whole. */
static int64_t
piece(const struct levels *levels, int level)
{
	int64_t length = 1;

	while (++level < levels->count)
		length =
		    counts_times(length, counts_add(levels->counts[level], 1));
	return length;
}

int64_t
levels_reach(const struct levels *levels)
{
	return piece(levels, -1);
}

static void
share_out(struct levels *levels, int64_t snapshots)
{
	for (int level = 0; level < levels->count; level++)
		levels->counts[level] = snapshots / levels->count +
		    (level < snapshots % levels->count);
}

void
levels_choose(struct levels *levels, int count, int64_t steps)
{
	int64_t too_few = count - 1, enough = MAX(steps, count);

	levels->count = count;
	while (enough - too_few > 1) {
		int64_t middle = too_few + (enough - too_few) / 2;

		share_out(levels, middle);
		if (levels_reach(levels) < steps)
			too_few = middle;
		else
			enough = middle;
	}
	share_out(levels, enough);
}

/* The first cut inside the range, of the coarsest level that has one. */
int64_t
levels_split(const struct levels *levels, int64_t start, int64_t end)
{
	int64_t length = 1, middle = start + 1;

	for (int level = levels->count - 1; level > 0; level--) {
		length =
		    counts_times(length, counts_add(levels->counts[level], 1));
		if (length - start % length >= end - start)
			break;
		middle = start + (length - start % length);
	}
	return middle;
}

/*
 * Write a step's number with one digit for each level.  It is reached by one
 * advance, a piece of its lowest nonzero digit long, below as many snapshots as
 * its digits add up to.
 */
struct counts
levels_count(const struct levels *levels, int64_t steps)
{
	struct counts counts = { 0, 0, 0 };
	int64_t last = steps - 1, digits_above = 0, all_below = 0;

	for (int level = 0; level < levels->count; level++)
		all_below = counts_add(all_below, levels->counts[level]);
	for (int level = 0; level < levels->count; level++) {
		int64_t length = piece(levels, level);
		int64_t above = piece(levels, level - 1);
		int64_t digit = last % above / length;

		counts.advances = counts_add(
		    counts.advances, (last / length - last / above) * length);
		counts.repetitions += length <= last;
		all_below -= levels->counts[level];
		if (digit > 0)
			counts.snapshots = MAX(counts.snapshots,
			    digits_above + digit - 1 + all_below);
		digits_above += digit;
	}
	counts.snapshots = MAX(counts.snapshots, digits_above);
	return counts;
}
