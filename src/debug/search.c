#include <sys/param.h>

#include "search.h"

/*
 * To find a store, run this many single instructions.  After that a library is
 * stepped over as a whole, and a store inside it is not placed exactly.
 */
#define MOST_SINGLE_STEPS 5000

/* With more hits than this, halving the range is quicker than going on. */
#define MOST_HITS 24

/* The ticks in the first range that search_back() tries, and their growth. */
#define FIRST_RANGE  16
#define RANGE_GROWTH 8

int
search_step_over_library(
    struct history *history, const struct moment *limit, bool watchpoints)
{
	const struct process *copy = history->copy;
	struct goal goal = { .tick = copy->tick + 1,
		.uninterruptible = true,
		.watchpoints = watchpoints };
	int hits;

	if (limit->tick == copy->tick)
		goal.moment = limit;
	if (copy->thread->state.signal != 0 || !code_in_library(copy->thread)) {
		hits = history_step(history, &goal);
	} else {
		goal.leave_library = true;
		goal.watchpoints = false;
		hits = history_run(history, &goal);
		if (watchpoints && history_update_watchpoints(history) != 0)
			hits |= HIT_WATCHPOINT;
	}
	if (process_is_at(copy, limit))
		return hits & ~HIT_END;
	return copy->tick > limit->tick ? history_mark_diverged(history) : hits;
}

static struct finding
failure(const struct history *history, int hits)
{
	return (struct finding){ hits & HIT_FAILURES,
		process_moment(history->copy), 0 };
}

/*
 * Step through the last tick before `stop`, to find the moment after its first
 * store or the moment before its last one.
 */
static struct finding
find_store(struct history *history, const struct moment *start,
    const struct moment *stop, bool first, uint64_t watchpoint)
{
	const struct goal single = {
		.tick = INT64_MAX, .uninterruptible = true, .watchpoints = true
	};
	int64_t tick = stop->tick - stop->thread.at_tick;
	struct finding found = { HIT_WATCHPOINT, *stop, watchpoint };
	int hits = start != NULL && start->tick == tick ?
	    history_seek(history, start, true) :
	    history_seek_tick(history, tick, true);
	const struct process *copy = history->copy;

	history_update_watchpoints(history);
	for (int budget = MOST_SINGLE_STEPS;
	     !(hits & HIT_FAILURES) && !process_is_at(copy, stop);) {
		struct moment before = process_moment(copy);

		if (budget-- > 0 && copy->tick <= stop->tick)
			hits = history_step(history, &single);
		else
			hits = search_step_over_library(history, stop, true);
		if (!(hits & HIT_WATCHPOINT))
			continue;
		found.moment = first ? process_moment(copy) : before;
		found.watchpoint =
		    budget >= 0 ? history->runner->watchpoint : watchpoint;
		if (first)
			break;
	}
	return hits & HIT_FAILURES ? failure(history, hits) : found;
}

struct finding
search_first_store(struct history *history, const struct moment *start,
    const struct moment *stop)
{
	return find_store(
	    history, start, stop, true, history->runner->watchpoint);
}

/*
 * Run from where the working copy stands to the goal, and return the last hit.
 * For a watchpoint, its moment is only that of the stop that noticed the store.
 * If `gave_up` is not NULL, set it and return early after too many hits.
 */
static struct finding
scan(struct history *history, const struct goal *goal, bool *gave_up)
{
	const struct process *copy = history->copy;
	struct finding last = { 0 };
	int hits = 0;

	if (runner_at_breakpoint(history->runner, copy->thread, goal))
		hits = HIT_BREAKPOINT;
	history_update_watchpoints(history);
	for (int count = 0;; count++) {
		if (hits & HIT_WATCHPOINT)
			last = (struct finding){ HIT_WATCHPOINT,
				process_moment(copy),
				history->runner->watchpoint };
		if (hits & HIT_GOAL)
			break;
		if (hits & HIT_FAILURES)
			return failure(history, hits);
		if (hits & HIT_BREAKPOINT)
			last = (struct finding){ HIT_BREAKPOINT,
				process_moment(copy), 0 };
		if (gave_up != NULL && count > MOST_HITS &&
		    copy->tick + 2 < goal->tick) {
			*gave_up = true;
			return last;
		}
		hits = history_run(history, goal);
	}
	if (goal->moment != NULL && !process_is_at(copy, goal->moment))
		return failure(history, history_mark_diverged(history));
	return last;
}

/* Find the last hit between the start of the tick `from` and the goal. */
static struct finding
find_last(struct history *history, int64_t from, struct goal goal)
{
	int hits = history_seek_tick(history, from, false);
	struct finding last, later;
	bool gave_up = false;
	int64_t middle;

	if (hits != HIT_GOAL)
		return failure(history, hits);
	if (goal.moment != NULL && goal.moment->thread.signal == 0 &&
	    process_is_at(history->copy, goal.moment))
		return (struct finding){ 0 };
	last = scan(history, &goal, &gave_up);
	if (!gave_up)
		return last;
	from = history->copy->tick;
	middle = from + (goal.tick - from) / 2;
	if ((later = find_last(history, middle, goal)).hits != 0)
		return later;
	goal.tick = middle;
	goal.moment = NULL;
	later = find_last(history, from, goal);
	return later.hits != 0 ? later : last;
}

static struct goal
goal_at(const struct moment *end)
{
	return (struct goal){ .tick = end->tick + 1,
		.moment = end,
		.breakpoints = true,
		.watchpoints = true };
}

/* Move a watchpoint's hit from where it was noticed to before its store. */
static struct finding
make_exact(
    struct history *history, const struct moment *start, struct finding found)
{
	if (found.hits != HIT_WATCHPOINT)
		return found;
	return find_store(
	    history, start, &found.moment, false, found.watchpoint);
}

struct finding
search_between(struct history *history, const struct moment *start,
    const struct moment *end)
{
	struct goal goal = goal_at(end);
	int hits = history_seek(history, start, false);

	if (hits != HIT_GOAL)
		return failure(history, hits);
	return make_exact(history, start, scan(history, &goal, NULL));
}

/* The ranges grow until each reaches from one snapshot to the next. */
struct finding
search_back(
    struct history *history, const struct moment *end, uint64_t pc, uint64_t sp)
{
	struct goal goal = goal_at(end);
	int64_t to = end->tick, range = FIRST_RANGE;
	struct finding found;

	goal.pc = pc;
	goal.sp = sp;
	for (;;) {
		int64_t from = history_floor(history, MAX(to - 1, 0));

		if (from < to - 2 * range) {
			from = to - range;
			range *= RANGE_GROWTH;
		}
		found = find_last(history, from, goal);
		if (found.hits == HIT_INTERRUPT)
			break;
		if (found.hits != 0)
			return make_exact(history, NULL, found);
		goal.tick = to = from;
		goal.moment = NULL;
		if (to == 0)
			break;
	}
	found.moment = *end;
	if (goal.moment == NULL) {
		found.hits |=
		    history_seek_tick(history, to, true) & HIT_FAILURES;
		found.moment = process_moment(history->copy);
	}
	return found;
}
