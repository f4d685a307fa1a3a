/*
 * With a reversal that costs a advances, p processes can reverse at most
 * l(p) = l(p - 1) + a l(p - 2) steps without a stall.  The paper omits the
 * construction.  Here each a has one endless tree, and a plan is the start of
 * it.
 *
 * Times run backward from the end of the last reversal.  Node i appears at a i.
 * If its subtree ends at node e, it sets off for its parent at (a + 1) e - i,
 * and moves down by one in each unit of time.  That leaves the paper's one unit
 * to record each step.
 */

#include <sys/param.h>

#include <stddef.h>

#include "plan/counts.h"
#include "plan/parallel.h"

/* The Fibonacci numbers grow slowest, and saturate here. */
#define MOST_LEVELS 93

struct tree {
	int64_t reverse;
	int64_t lengths[MOST_LEVELS]; /* l(p) */
};

/* A node and its subtree. */
struct part {
	int64_t start, length;
	int level;	/* the least p whose length covers it, or more */
	bool remainder; /* shorter than its siblings */
};

/* Slots or workers, each with the time from which it is free. */
struct pool {
	int count;
	int64_t until[PLAN_MOST_WORKERS];
};

struct draft {
	struct tree tree;
	struct worker_plan *jobs;
	struct pool slots, workers;
	int32_t holders[PLAN_MOST_WORKERS]; /* of the slots */
};

static struct part
plant(struct tree *tree, int64_t steps, int64_t reverse)
{
	int64_t *lengths = tree->lengths;
	int level = 1;

	tree->reverse = reverse;
	lengths[0] = 0;
	lengths[1] = 1;
	lengths[2] = 2;
	while (lengths[level] < steps) {
		if (++level > 2)
			lengths[level] = counts_add(lengths[level - 1],
			    counts_times(reverse, lengths[level - 2]));
	}
	return (struct part){ 0, lengths[level], level, false };
}

/*
 * The highest child of a part, or a lower one that is not below `node`.
 *
 * A part of l(p) steps is laid out from the bottom up like this:
 *
 *     | l(p - 1) | remainder | l(p - 2) | ... | l(p - 2) | l(p - 1) |
 *
 * The bottom piece is the schedule for p - 1, and each other piece is a child.
 * For a = 2 nothing lies between the two ends, and for a = 1 the top piece also
 * has only l(p - 2) steps.  A remainder's first split keeps its replays from
 * meeting the others.  Its fractions come from a search, and reach l(p) for
 * a = 3 and 4 throughout 64-bit lengths.
 */
static struct part
upper_part(const struct tree *tree, const struct part *part, int64_t node)
{
	const int64_t *lengths = tree->lengths + part->level;
	int64_t end = part->length, middle = lengths[0] - lengths[-1];
	bool remainder = false;

	if (part->remainder) {
		middle = end - MAX(end / (tree->reverse == 3 ? 4 : 3), 1);
	} else if (end <= middle || middle < lengths[-1]) {
		end -= MAX(end - 1 - (node - part->start), 0) / lengths[-2] *
		    lengths[-2];
		end = MAX(end,
		    lengths[-1] + 1 +
			(part->length - lengths[-1] - 1) % lengths[-2]);
		middle = MAX(end - lengths[-2], lengths[-1]);
		remainder = tree->reverse > 2 && end - middle < lengths[-2];
	}
	return (struct part){ part->start + middle, end - middle, part->level,
		remainder };
}

/* The child whose subtree has the node. */
static struct part
child_of(const struct tree *tree, struct part part, int64_t node)
{
	for (;;) {
		struct part upper;

		while (tree->lengths[part.level - 1] >= part.length)
			part.level--;
		upper = upper_part(tree, &part, node);
		if (upper.start <= node)
			return upper;
		part.length = upper.start - part.start;
		part.remainder = false;
	}
}

int64_t
parallel_split(int64_t start, int64_t end, int64_t reverse)
{
	struct tree tree;
	struct part part = plant(&tree, end, reverse);

	while (part.start < start)
		part = child_of(&tree, part, start);
	/* A range from some other plan gets a tree of its own. */
	if (end - start > part.length)
		return start + parallel_split(0, end - start, reverse);
	return child_of(&tree, part, end - 1).start;
}

/*
 * Take the slot or worker that has been free longest, which leaves a real run
 * the most slack, or else a new one.  Number 0 is never taken.
 */
static int
take(struct pool *pool, int64_t now, int64_t until)
{
	int size = MIN(pool->count, PLAN_MOST_WORKERS), best = 0;
	int64_t earliest = now + 1;

	for (int i = 1; i < size; i++) {
		if (pool->until[i] < earliest) {
			earliest = pool->until[i];
			best = i;
		}
	}
	if (best == 0) {
		best = MIN(pool->count, PLAN_MOST_WORKERS - 1);
		pool->count++;
	}
	pool->until[best] = until;
	return best;
}

static void
assign(struct worker_plan *jobs, int worker, int32_t node, int kind)
{
	jobs->nodes[node].next[kind] = jobs->first[worker];
	jobs->first[worker] = job_of(node, kind);
}

static void
create(struct draft *draft, int32_t node, int32_t parent, int slot)
{
	struct worker_plan *jobs = draft->jobs;

	if (jobs->nodes == NULL)
		return;
	jobs->nodes[node] = (struct plan_node){ parent, 0, slot, PLAN_NONE,
		{ PLAN_NONE, PLAN_NONE } };
	if (draft->holders[slot] > 0)
		jobs->nodes[draft->holders[slot]].predecessor = node;
	draft->holders[slot] = node;
	assign(jobs, 0, node, JOB_REVERSE);
}

/* One worker runs all the way from `base` to a leaf. */
static void
carry(struct draft *draft, int32_t leaf, int32_t base)
{
	struct worker_plan *jobs = draft->jobs;
	int64_t turn = (draft->tree.reverse + 1) * (leaf + 1);
	int worker = leaf + 1 == jobs->count ?
	    0 :
	    take(&draft->workers, turn - leaf, turn - base);

	for (int32_t node = leaf; jobs->nodes != NULL && node != base;
	     node = jobs->nodes[node].parent) {
		jobs->nodes[node].worker = worker;
		assign(jobs, worker, node, JOB_ADVANCE);
	}
}

/* Plan all below a node, whose own run started from `base`. */
static void
visit(struct draft *draft, const struct part *part, int32_t base)
{
	int64_t reverse = draft->tree.reverse, count = draft->jobs->count;
	int64_t end = MIN(part->start + part->length, count);
	int32_t parent = (int32_t)part->start;

	if (end == parent + 1)
		carry(draft, parent, base);
	for (int64_t node = parent + 1, next; node < end; node = next) {
		struct part child = child_of(&draft->tree, *part, node);

		next = MIN(node + child.length, count);
		create(draft, (int32_t)node, parent,
		    take(&draft->slots, reverse * node,
			(reverse + 1) * next - parent));
		visit(draft, &child, next == end ? base : parent);
	}
}

void
parallel_plan(int32_t count, int64_t reverse, struct worker_plan *jobs)
{
	struct draft draft = {
		.jobs = jobs, .slots.count = 1, .workers.count = 1
	};
	struct part root = plant(&draft.tree, count, reverse);

	*jobs = (struct worker_plan){
		.count = count, .pooled = true, .nodes = jobs->nodes
	};
	for (int i = 0; i < PLAN_MOST_WORKERS; i++)
		jobs->first[i] = PLAN_NONE;
	create(&draft, 0, PLAN_NONE, 0);
	visit(&draft, &root, 0);
	jobs->slots = draft.slots.count;
	jobs->workers = draft.workers.count;
}

int64_t
parallel_processes(int64_t steps, int64_t reverse)
{
	struct worker_plan jobs = { 0 };
	struct tree tree;
	int64_t least = plant(&tree, steps, reverse).level;

	if (reverse <= PARALLEL_MOST_OPTIMAL || steps > PLAN_MOST_NODES)
		return least;
	parallel_plan((int32_t)steps, reverse, &jobs);
	return jobs.slots;
}
