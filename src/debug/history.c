#include <sys/param.h>

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "../number.h"
#include "history.h"
#include "plan/binomial.h"
#include "plan/cost.h"

/*
 * A step of the online schedule lasts several times as long as its snapshot
 * costs: the measured time of the fork, and an estimate for each page fault.
 */
#define LEAST_INTERVAL	   0.04
#define INTERVAL_OVER_COST 8
#define FAULT_SECONDS	   1e-5

/*
 * A step of the binomial schedule is this much replay.  To save less, a near
 * snapshot would not be worth its fork.
 */
#define NEAR_STEP_SECONDS ((double)COST_FORK / 1e9)

/* Old near snapshots are dropped until a seek needs no more repetitions. */
#define MOST_REPETITIONS 12

static void
take_snapshot(struct snapshot_list *list, struct process *copy)
{
	struct process *snapshot = process_fork(copy);

	list->items[list->count++] = snapshot;
}

static void
drop_snapshot(struct snapshot_list *list, int index)
{
	process_kill(list->items[index]);
	memmove(&list->items[index], &list->items[index + 1],
	    (size_t)(--list->count - index) * sizeof(struct process *));
}

void
history_open(struct history *history, struct runner *runner,
    struct process *start, int snapshots)
{
	*history = (struct history){ .runner = runner,
		.copy = start,
		.online.most = snapshots - snapshots / 4,
		.near.most = snapshots / 4,
		.furthest = process_moment(start),
		.schedule.marks = history->marks,
		.interval = LEAST_INTERVAL };
	online_leave(&history->schedule, history->online.most);
	take_snapshot(&history->online, start);
}

void
history_close(struct history *history)
{
	while (history->near.count > 0)
		drop_snapshot(&history->near, history->near.count - 1);
	while (history->online.count > 0)
		drop_snapshot(&history->online, history->online.count - 1);
	process_kill(history->copy);
	history->copy = NULL;
}

void
history_mark_altered(struct history *history)
{
	history->altered = true;
}

int
history_mark_diverged(struct history *history)
{
	history->diverged = true;
	return HIT_END;
}

const char *
history_reason(const struct history *history)
{
	if (!history->diverged)
		return history->runner->reason.text;
	return "The replay has diverged: it does not pass where the first run "
	       "did. The program may use rdtsc, rdrand or a mapped file that "
	       "has changed.";
}

uint64_t
history_update_watchpoints(const struct history *history)
{
	return watchpoints_update(history->runner->watchpoints, history->copy);
}

/* End a step of the online schedule, with a snapshot if it wants one here. */
static void
end_online_step(struct history *history)
{
	double began = runner_seconds(), faults;
	int64_t choice = online_leave(&history->schedule, history->online.most);

	history->step_seconds = 0;
	if (choice == ONLINE_PASS)
		return;
	if (choice != ONLINE_KEEP)
		drop_snapshot(&history->online, (int)choice);
	take_snapshot(&history->online, history->copy);
	faults = process_faults(history->copy);
	history->interval = MAX(LEAST_INTERVAL,
	    INTERVAL_OVER_COST *
		(runner_seconds() - began +
		    FAULT_SECONDS * MAX(faults - history->faults, 0)));
	history->faults = faults;
}

static int
note_progress(struct history *history, int hits)
{
	const struct process *copy = history->copy;
	struct moment *furthest = &history->furthest;

	history->diverged = false;
	if (copy->tick > furthest->tick ||
	    (copy->tick == furthest->tick &&
		(copy->logged > furthest->logged ||
		    (hits & (HIT_END | HIT_SIGNAL)))))
		*furthest = process_moment(copy);
	return hits;
}

int
history_step(struct history *history, const struct goal *goal)
{
	return note_progress(
	    history, runner_step(history->runner, history->copy, goal));
}

int
history_run(struct history *history, const struct goal *goal)
{
	int hits = 0;

	while (hits == 0) {
		bool first_pass = history->copy->tick >= history->furthest.tick;
		double began = runner_seconds();
		struct goal part = *goal;

		if (first_pass)
			part.deadline =
			    began + history->interval - history->step_seconds;
		else if (goal->moment == NULL)
			part.tick = MIN(goal->tick, history->furthest.tick);
		hits = runner_run(history->runner, history->copy, &part);
		if (part.tick < goal->tick)
			hits &= ~HIT_GOAL;
		if (first_pass) {
			double seconds = runner_seconds() - began;

			history->step_seconds += seconds;
			history->total_seconds += seconds;
		}
		note_progress(history, hits);
		if (hits & HIT_DEADLINE)
			end_online_step(history);
		hits &= ~HIT_DEADLINE;
	}
	return hits;
}

/* The later of `best` and the list's last snapshot at or before the tick. */
static struct process *
latest_in(const struct snapshot_list *list, int64_t tick, struct process *best)
{
	for (int i = 0; i < list->count && list->items[i]->tick <= tick; i++) {
		if (list->items[i]->tick > best->tick)
			best = list->items[i];
	}
	return best;
}

/* The online schedule never gives up its first snapshot, which is of tick 0. */
static struct process *
latest_snapshot(const struct history *history, int64_t tick)
{
	return latest_in(&history->near, tick,
	    latest_in(&history->online, tick, history->online.items[0]));
}

int64_t
history_floor(const struct history *history, int64_t tick)
{
	return latest_snapshot(history, tick)->tick;
}

/*
 * Replace the working copy by a fork of a snapshot, unless it is already the
 * nearest place from which to run to the tick.
 */
static void
restore_before(struct history *history, int64_t tick)
{
	struct process *snapshot = latest_snapshot(history, tick);
	struct process *copy = history->copy;

	if (!history->altered && copy->tick >= snapshot->tick &&
	    (copy->tick < tick ||
		(copy->tick == tick && copy->thread->state.at_tick)))
		return;
	/* A failed fork exits through history_close(), which needs NULL. */
	history->copy = NULL;
	process_kill(copy);
	history->copy = process_fork(snapshot);
	history->altered = false;
}

/* The ticks in a step of the binomial schedule, at the first pass's speed. */
static int64_t
near_step_ticks(const struct history *history)
{
	return MAX(1,
	    (int64_t)((double)history->furthest.tick * NEAR_STEP_SECONDS /
		MAX(history->total_seconds, NEAR_STEP_SECONDS)));
}

/*
 * Drop the near snapshots after the tick, and then the oldest ones until enough
 * are free for the way there.
 */
static void
make_room(struct history *history, int64_t tick)
{
	struct snapshot_list *near = &history->near;
	int64_t steps = (tick - history->copy->tick) / near_step_ticks(history);

	while (near->count > 0 && near->items[near->count - 1]->tick > tick)
		drop_snapshot(near, near->count - 1);
	while (near->count > 0 &&
	    binomial_repetitions(steps, near->most - near->count + 1) >
		MOST_REPETITIONS)
		drop_snapshot(near, 0);
}

int
history_seek_tick(struct history *history, int64_t tick, bool uninterruptible)
{
	struct goal goal = { .uninterruptible = uninterruptible };
	struct snapshot_list *near = &history->near;

	restore_before(history, tick);
	make_room(history, tick);
	while (history->copy->tick < tick) {
		int64_t from = history->copy->tick;
		int64_t step_ticks = near_step_ticks(history);
		int64_t steps = (tick - from) / step_ticks;
		bool keep = steps >= 2 && near->count < near->most &&
		    tick <= history->furthest.tick;
		int hits;

		goal.tick = tick;
		if (keep)
			goal.tick = from +
			    step_ticks *
				binomial_stride(
				    steps, near->most - near->count + 1);
		hits = history_run(history, &goal);
		if (!(hits & HIT_GOAL))
			return hits & HIT_FAILURES;
		if (keep)
			take_snapshot(near, history->copy);
	}
	return HIT_GOAL;
}

int
history_seek(
    struct history *history, const struct moment *moment, bool uninterruptible)
{
	struct goal goal = { .tick = moment->tick + 1,
		.moment = moment,
		.uninterruptible = uninterruptible };
	int hits = HIT_GOAL;

	if (history->altered || !process_is_at(history->copy, moment) ||
	    (history->copy->thread->state.signal != 0 &&
		moment->thread.signal == 0))
		hits =
		    history_seek_tick(history, moment->tick, uninterruptible);
	if (hits == HIT_GOAL && !process_is_exactly_at(history->copy, moment))
		hits = history_run(history, &goal);
	if (process_is_at(history->copy, moment))
		return HIT_GOAL;
	return hits & HIT_GOAL ? history_mark_diverged(history) :
				 hits & HIT_FAILURES;
}

/* Print one row, and return the process's proportional share of memory. */
static uint64_t
list_one(FILE *out, const struct process *process, const char *role)
{
	uint64_t share =
	    process_figure(process, "smaps_rollup", "Pss:", 10) * 1024;
	uint64_t own =
	    process_figure(process, "smaps_rollup", "Private_Dirty:", 10) *
	    1024;

	fprintf(out, "%16" PRId64 "  %10s  %10s  %s\n", process->tick,
	    number_bytes((double)own).text, number_bytes((double)share).text,
	    role);
	return share;
}

void
history_list(const struct history *history, FILE *out)
{
	const struct snapshot_list *online = &history->online;
	const struct snapshot_list *near = &history->near;
	uint64_t total = 0;

	fprintf(out, "%16s  %10s  %10s\n", "moment", "own memory", "PSS");
	for (int i = 0, k = 0; i < online->count || k < near->count;) {
		if (k == near->count ||
		    (i < online->count &&
			online->items[i]->tick <= near->items[k]->tick))
			total += list_one(out, online->items[i++], "snapshot");
		else
			total +=
			    list_one(out, near->items[k++], "snapshot, near");
	}
	total += list_one(out, history->copy, "working copy");
	fprintf(out,
	    "%d snapshots of at most %d; %s in all, and %s of system calls on "
	    "disk.\n",
	    online->count + near->count, online->most + near->most,
	    number_bytes((double)total).text,
	    number_bytes((double)history->runner->log->length).text);
}
