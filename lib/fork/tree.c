#include <errno.h>
#include <inttypes.h>
#include <poll.h>
#include <string.h>

#include "fork/evict.h"
#include "fork/tree.h"
#include "os/invariant.h"
#include "os/runtime.h"
#include "plan/binomial.h"
#include "plan/online.h"
#include "plan/recursion.h"

struct tree {
	struct engine engine;
	const struct engine_parts *parts;
	struct process *process;

	bool root;
	bool state_lost;    /* another engine has used up the state */
	int64_t given_step; /* of the adjoints, when this process was forked */
	int64_t planned;    /* the plan's snapshots, at that time */

	bool offered; /* the next move has been offered to the other engines */

	/* Where one of them wants the next child to start, or -1. */
	int64_t child_start;

	/* The child that has joined the workers; otherwise its pid is 0. */
	struct child working_child;

	struct online online;
	bool recorded; /* `online` has this process as a snapshot */

	int64_t ancestors[]; /* their steps, by depth */
};

static bool
is_online(const struct tree *tree)
{
	return tree->parts->plan->steps == PLAN_UNKNOWN;
}

/*
 * With fewer snapshots than it was planned for, a range deep in the tree can
 * take quadratic time.  To return and plan again costs one sweep at most.
 */
static bool
is_worth_descending(const struct tree *tree)
{
	const struct plan *plan = tree->parts->plan;
	const struct range *range = &tree->engine.range;
	int64_t segments = (range->end - range->start) / plan->segment;

	if (tree->root)
		return true;
	if (is_online(tree))
		return plan->snapshots == tree->planned;
	if (plan->snapshots <= range->depth)
		return false;
	return plan->snapshots == tree->planned ||
	    binomial_advances(segments, plan->snapshots - range->depth) -
		binomial_advances(segments, tree->planned - range->depth) <=
	    range->end / plan->segment;
}

static void
forget_ancestor(struct tree *tree, struct eviction eviction)
{
	int64_t depth = --tree->engine.range.depth;

	INVARIANT(eviction.depth > 0 && eviction.depth <= depth);
	memmove(&tree->ancestors[eviction.depth],
	    &tree->ancestors[eviction.depth + 1],
	    (size_t)(depth - eviction.depth) * sizeof *tree->ancestors);
	budget_freed(tree->parts->budget, eviction.freed);
}

/* While the length is unknown, a state may be passed by without a snapshot. */
static bool
becomes_snapshot(struct tree *tree)
{
	int64_t choice;

	if (!is_online(tree) || tree->recorded)
		return true;
	choice = online_leave(&tree->online, tree->parts->plan->snapshots);
	if (choice > ONLINE_KEEP) {
		REPORT_LOG(tree->parts->report,
		    "evict the snapshot of step %" PRId64
		    ", to make room for one of step %" PRId64,
		    tree->ancestors[choice], tree->engine.range.start);
		forget_ancestor(
		    tree, evict_ancestor(&tree->process->links, choice));
	}
	return tree->recorded = choice != ONLINE_PASS;
}

/*
 * Sleep until the child's pipe has something to say, and serve evictions
 * meanwhile.
 */
static void
await(struct tree *tree, struct child *child)
{
	const struct links *links = &tree->process->links;

	for (;;) {
		struct pollfd wanted[] = { { links->caller, POLLIN, 0 },
			{ links->pipe, 0, 0 }, { child->socket, POLLIN, 0 },
			{ child->pipe, POLLIN, 0 } };
		struct eviction eviction = { -1, 0 };
		bool ready;

		if ((poll(wanted, 4, -1) < 0 && errno != EINTR) ||
		    wanted[0].revents != 0 || wanted[1].revents != 0)
			child_vanish();
		ready = wanted[2].revents != 0 ?
		    !evict_serve(links, tree->parts->budget,
			tree->engine.range.depth, child, &eviction) :
		    wanted[3].revents != 0;
		if (eviction.depth >= 0) {
			forget_ancestor(tree, eviction);
			online_forget(&tree->online, eviction.depth);
		}
		if (ready)
			return;
	}
}

/* Wait for the child, and take over its adjoints. */
static enum engine_answer
collect(struct tree *tree, struct child *child)
{
	struct report *report = tree->parts->report;
	enum reply reply;
	int status;

	report_peak(report, COUNTER_SNAPSHOTS, tree->engine.range.depth + 1);
	monitor_activity(&report->monitor, ACTIVITY_NOTHING);
	await(tree, child);
	monitor_activity(&report->monitor, ACTIVITY_FORK);
	reply = child_read_reply(child);
	if (reply == REPLY_WORKERS) {
		tree->working_child = *child;
		return ENGINE_OFFER;
	}
	if (reply == REPLY_NONE) {
		status = child_reap_silent(child);
		child_reap_orphans();
		recovery_from_death(&tree->process->recovery, status);
		return ENGINE_AGAIN;
	}
	/* With half of the adjoints, this process is no use as a snapshot. */
	if (reply == REPLY_ADJOINTS &&
	    !adjoints_receive(tree->parts->adjoints, child->pipe, NULL))
		child_vanish();
	child_reap(child);
	REPORT_LOG(report, "restore step %" PRId64 ", since the child has %s",
	    tree->engine.range.start,
	    reply == REPLY_ADJOINTS ? "returned its adjoints" :
				      "reversed nothing");
	return ENGINE_AGAIN;
}

static enum engine_answer
advance(struct tree *tree, int64_t step, struct task *task)
{
	*task = (struct task){ TASK_ADVANCE, tree->engine.range.start, step };
	tree->engine.range.start = step;
	return ENGINE_TASK;
}

/*
 * Fork a child for the steps from `middle` up.  It may start where this process
 * does.
 */
static enum engine_answer
descend(struct tree *tree, int64_t middle, struct task *task)
{
	const struct engine_parts *parts = tree->parts;
	struct range *range = &tree->engine.range;
	struct child child;

	process_sleep(tree->process);
	if (!budget_admits_forks(parts->budget, range))
		return ENGINE_AGAIN;
	REPORT_LOG(parts->report,
	    "save step %" PRId64 " as snapshot %" PRId64
	    ", and leave the steps from %" PRId64 " up to a child",
	    range->start, range->depth, middle);
	if (!child_fork(&tree->process->links, &child, is_online(tree),
		"to advance from its snapshot")) {
		recovery_from_failed_fork(
		    &tree->process->recovery, range->depth, errno);
		return ENGINE_AGAIN;
	}
	if (child.pid != 0)
		return collect(tree, &child);
	INVARIANT(range->depth < parts->plan->first_snapshots);
	INVARIANT(middle > range->start || tree->root);
	tree->ancestors[range->depth] = range->start;
	range->depth += middle > range->start;
	tree->given_step = parts->adjoints->step;
	tree->planned = parts->plan->snapshots;
	tree->root = tree->recorded = false;
	budget_forked(parts->budget);
	return advance(tree, middle, task);
}

static enum engine_answer
next(struct engine *engine, struct task *task)
{
	struct tree *tree = (struct tree *)engine;
	const struct engine_parts *parts = tree->parts;
	struct range *range = &engine->range;
	/* The root leaves even a single segment to a child. */
	struct range inner = { .start = range->start };
	enum recursion_move move;

	INVARIANT(tree->working_child.pid == 0);
	monitor_activity(&parts->report->monitor, ACTIVITY_FORK);
	if (report_failed(parts->report))
		runtime_child_exits(1);
	move =
	    recursion_next(parts->plan, range, parts->adjoints->step, &inner);
	if (move == RECURSION_RETURN || tree->state_lost)
		return ENGINE_DONE;
	if (move == RECURSION_REVERSE && !tree->root) {
		*task = (struct task){ TASK_REVERSE, range->start, range->end };
		return ENGINE_TASK;
	}
	if (!is_worth_descending(tree)) {
		REPORT_LOG(parts->report,
		    "return early, since the plan has fewer snapshots now");
		return ENGINE_DONE;
	}
	if ((tree->offered = !tree->offered)) {
		tree->child_start = -1;
		return ENGINE_OFFER;
	}
	if (!becomes_snapshot(tree))
		return advance(tree, inner.start, task);
	return descend(tree,
	    tree->child_start >= 0 ? tree->child_start : inner.start, task);
}

/* Hand the adjoints to the parent, and exit. */
static _Noreturn void
close_tree(struct engine *engine)
{
	const struct tree *tree = (struct tree *)engine;
	const struct adjoints *adjoints = tree->parts->adjoints;
	const struct links *links = &tree->process->links;
	bool moved = adjoints->step < tree->given_step;

	child_reply(links, moved ? REPLY_ADJOINTS : REPLY_DONE);
	if (!moved || adjoints_send(adjoints, links->pipe))
		child_exit(links);
	if (errno == EFAULT)
		report_abort(FORKREV_INVALID,
		    "or one before it unmapped an adjoint region");
	child_vanish();
}

/* The root lends its range, but never its state. */
static void
resume(struct engine *engine)
{
	struct tree *tree = (struct tree *)engine;

	tree->state_lost = !tree->root;
	tree->offered = false;
}

static bool
lend(struct engine *engine, bool after_step, int64_t later)
{
	struct tree *tree = (struct tree *)engine;

	if (tree->working_child.pid != 0)
		return false;
	if (tree->root || (after_step && tree->process->asleep)) {
		tree->child_start = later;
		return false;
	}
	process_wake(tree->process);
	return true;
}

static const struct engine_ops ops = { .name = "fork",
	.next = next,
	.close = close_tree,
	.resume = resume,
	.lend = lend };

struct engine *
tree_new(const struct engine_parts *parts, struct process *process)
{
	size_t snapshots = (size_t)parts->plan->snapshots;
	struct tree *tree = arena_take(
	    parts->arena, sizeof *tree + snapshots * sizeof *tree->ancestors);

	if (tree == NULL ||
	    (tree->online.marks = arena_take(
		 parts->arena, snapshots * sizeof *tree->online.marks)) == NULL)
		return NULL;
	tree->engine.ops = &ops;
	tree->engine.range.end = INT64_MAX;
	tree->parts = parts;
	tree->process = process;
	tree->root = true;
	tree->given_step = INT64_MAX;
	return &tree->engine;
}

struct tree *
tree_of(struct engine *engine)
{
	return engine->ops == &ops ? (struct tree *)engine : NULL;
}

int64_t
tree_snapshot_step(const struct tree *tree, int64_t depth)
{
	return depth < tree->engine.range.depth ? tree->ancestors[depth] :
						  tree->engine.range.start;
}

bool
tree_release_child(struct tree *tree, struct child *child)
{
	*child = tree->working_child;
	tree->working_child.pid = 0;
	return child->pid != 0;
}
