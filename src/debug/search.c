#include <sys/param.h>

#include "code.h"
#include "points.h"
#include "search.h"

/* To find a store in a library, step there this often before giving up. */
#define LIBRARY_STEPS 5000

/* With more hits than this, halving the range is quicker than going on. */
#define MOST_HITS 24

#define FIRST_WINDOW  16
#define WINDOW_GROWTH 8

#define FAILED (HIT_END | HIT_INTERRUPT)

int
search_stride(const struct moment *limit, bool watchpoints)
{
	const struct tracee *worker = history_worker();
	struct goal goal = { .tick = worker->now.tick + 1,
		.heedless = true,
		.watchpoints = watchpoints };
	int hits;

	if (limit->tick == worker->now.tick)
		goal.moment = limit;
	if (worker->now.signal != 0 ||
	    code_has_ticks(worker, worker->now.regs.rip)) {
		hits = history_step(&goal);
	} else {
		goal.leave = true;
		goal.watchpoints = false;
		hits = history_run(&goal);
		if (watchpoints && points_look(worker) != 0)
			hits |= HIT_WATCH;
	}
	if (moment_same(&worker->now, limit))
		return hits & ~HIT_END;
	return worker->now.tick > limit->tick ? history_diverged() : hits;
}

static struct find
failure(int hits)
{
	return (struct find){ hits & FAILED, history_worker()->now, 0 };
}

/* Go through the last tick before `stop`, for its first or its last store. */
static struct find
find_store(const struct moment *start, const struct moment *stop, bool first,
    uint64_t watch)
{
	struct goal exact = {
		.tick = INT64_MAX, .heedless = true, .watchpoints = true
	};
	int64_t tick = stop->tick - stop->at_tick;
	struct find find = { HIT_WATCH, *stop, watch };
	int hits = start != NULL && start->tick == tick ?
	    history_seek(start, true) :
	    history_seek_tick(tick, true);
	const struct moment *now = &history_worker()->now;

	points_look(history_worker());
	for (int budget = LIBRARY_STEPS;
	     !(hits & FAILED) && !moment_same(now, stop);) {
		struct moment before = *now;

		if (budget-- > 0 && now->tick <= stop->tick)
			hits = history_step(&exact);
		else
			hits = search_stride(stop, true);
		if (!(hits & HIT_WATCH))
			continue;
		find.moment = first ? *now : before;
		find.watch = budget >= 0 ? machine_watch() : watch;
		if (first)
			break;
	}
	return hits & FAILED ? failure(hits) : find;
}

struct find
search_first_store(const struct moment *start, const struct moment *stop)
{
	return find_store(start, stop, true, machine_watch());
}

/* A store's place is only the stop that noticed it. */
static struct find
scan(const struct goal *goal, bool limited, bool *crowded)
{
	const struct tracee *worker = history_worker();
	struct find last = { 0 };
	int hits = machine_at_break(worker, goal) ? HIT_BREAK : 0;

	points_look(worker);
	for (int count = 0;; count++) {
		if (hits & HIT_WATCH)
			last = (struct find){ HIT_WATCH, worker->now,
				machine_watch() };
		if (hits & HIT_GOAL)
			break;
		if (hits & FAILED)
			return failure(hits);
		if (hits & HIT_BREAK)
			last = (struct find){ HIT_BREAK, worker->now, 0 };
		if ((*crowded = limited && count > MOST_HITS &&
			    worker->now.tick + 2 < goal->tick))
			return last;
		hits = history_run(goal);
	}
	if (goal->moment != NULL && !moment_same(&worker->now, goal->moment))
		return failure(history_diverged());
	return last;
}

/* From the start of a tick to the goal. */
static struct find
find_last(int64_t from, struct goal goal)
{
	int hits = history_seek_tick(from, false);
	struct find last, later;
	bool crowded = false;
	int64_t middle;

	if (hits != HIT_GOAL)
		return failure(hits);
	if (goal.moment != NULL && goal.moment->signal == 0 &&
	    moment_same(&history_worker()->now, goal.moment))
		return (struct find){ 0 };
	last = scan(&goal, true, &crowded);
	if (!crowded)
		return last;
	from = history_worker()->now.tick;
	middle = from + (goal.tick - from) / 2;
	if ((later = find_last(middle, goal)).hits != 0)
		return later;
	goal.tick = middle;
	goal.moment = NULL;
	later = find_last(from, goal);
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

static struct find
pin_down(const struct moment *start, struct find find)
{
	return find.hits == HIT_WATCH ?
	    find_store(start, &find.moment, false, find.watch) :
	    find;
}

struct find
search_between(const struct moment *start, const struct moment *end)
{
	struct goal goal = goal_at(end);
	int hits = history_seek(start, false);
	bool crowded;

	return hits != HIT_GOAL ? failure(hits) :
				  pin_down(start, scan(&goal, false, &crowded));
}

/* Newest first, in windows that grow until they span from snapshot to snapshot.
 */
struct find
search_back(const struct moment *end, uint64_t pc, uint64_t sp)
{
	struct goal goal = goal_at(end);
	int64_t to = end->tick, window = FIRST_WINDOW;
	struct find find;

	goal.pc = pc;
	goal.sp = sp;
	for (;;) {
		int64_t from = history_floor(MAX(to - 1, 0));

		if (from < to - 2 * window) {
			from = to - window;
			window *= WINDOW_GROWTH;
		}
		if ((find = find_last(from, goal)).hits == HIT_INTERRUPT)
			break;
		if (find.hits != 0)
			return pin_down(NULL, find);
		goal.tick = to = from;
		goal.moment = NULL;
		if (to == 0)
			break;
	}
	find.moment = *end;
	if (goal.moment == NULL) {
		find.hits |= history_seek_tick(to, true) & FAILED;
		find.moment = history_worker()->now;
	}
	return find;
}
