#include <sys/param.h>

#include <stdlib.h>

#include "plan/binomial.h"
#include "plan/treeverse.h"

#define MEMO_SIZE    ((size_t)1 << 18)
#define MOST_NESTING 2000

/* Equation 16 of Griewank (1992), capped so that one step remains. */
int64_t
treeverse_stride(int64_t steps, int64_t depth, int64_t passes)
{
	int64_t parts, stride;

	passes = MAX(passes, 1);
	parts = MAX(depth, 1) + passes;
	stride = steps / parts * passes +
	    counts_parts(steps % parts * passes, parts);
	return MIN(stride, steps - 1);
}

/* Only a few lengths occur with each pair of limits. */
struct memo {
	struct entry {
		int64_t steps, depth, passes;
		struct counts counts;
	} * entries;
	size_t used;
	bool full;
};

static struct entry *
find(const struct memo *memo, int64_t steps, int64_t depth, int64_t passes)
{
	uint64_t at = ((uint64_t)steps * 1000003 + (uint64_t)depth * 10007 +
			  (uint64_t)passes) *
		0x9e3779b97f4a7c15 >>
	    40;

	for (;; at++) {
		struct entry *entry = &memo->entries[at % MEMO_SIZE];

		if (entry->steps == 0 ||
		    (entry->steps == steps && entry->depth == depth &&
			entry->passes == passes))
			return entry;
	}
}

static struct counts
count(struct memo *memo, int64_t steps, int64_t depth, int64_t passes,
    int nesting)
{
	struct counts above, below, counts = { 0, 0, 0 };
	const struct entry *known;
	int64_t stride;

	if (steps == 1 || memo->full)
		return counts;
	/* At its full reach, treeverse is the binomial schedule. */
	if ((depth == 1 && steps <= passes + 1) ||
	    (uint64_t)steps == binomial_reach(depth, passes))
		return binomial_count(steps, depth);
	if ((known = find(memo, steps, depth, passes))->steps != 0)
		return known->counts;
	if (nesting > MOST_NESTING || ++memo->used > MEMO_SIZE / 2) {
		memo->full = true;
		return counts;
	}
	stride = treeverse_stride(steps, depth, passes);
	above =
	    count(memo, steps - stride, MAX(depth - 1, 1), passes, nesting + 1);
	below = count(memo, stride, depth, MAX(passes - 1, 1), nesting + 1);
	counts.advances =
	    counts_add(stride, counts_add(above.advances, below.advances));
	counts.repetitions = MAX(above.repetitions, below.repetitions + 1);
	counts.snapshots = MAX(above.snapshots + 1, below.snapshots);
	*find(memo, steps, depth, passes) =
	    (struct entry){ steps, depth, passes, counts };
	return counts;
}

bool
treeverse_count(
    int64_t steps, int64_t depth, int64_t passes, struct counts *counts)
{
	struct memo memo = { calloc(MEMO_SIZE, sizeof *memo.entries), 0,
		false };

	if (memo.entries == NULL)
		return false;
	*counts = count(&memo, steps, depth, passes, 0);
	free(memo.entries);
	return !memo.full;
}
