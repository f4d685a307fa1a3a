/*
 * The runner takes one copy of the program forward until it reaches a goal or
 * hits something on the way.  It sends each system call through the log,
 * delivers signals, and keeps the copy's count of ticks.  It knows nothing of
 * snapshots, and it keeps nothing about a copy from one run to the next.
 */

#ifndef DEBUG_RUNNER_H
#define DEBUG_RUNNER_H

#include "breakpoints.h"
#include "log.h"
#include "watchpoints.h"

/* Where a run is to stop, and what else may stop it. */
struct goal {
	/* Stop at the start of this tick. */
	int64_t tick;

	/* If not NULL, stop at this moment, which lies just before `tick`. */
	const struct moment *moment;

	/* Stop on reaching code that has ticks. */
	bool leave_library;

	/* Whether each of these stops the run. */
	bool breakpoints, watchpoints, signals;

	/* If `pc` is not 0, a breakpoint there for this stack pointer alone. */
	uint64_t pc, sp;

	/* If not 0, stop at the first tick after this runner_seconds(). */
	double deadline;

	bool uninterruptible; /* Ctrl-C is ignored */
	bool scratch; /* the copy has left the history, and bypasses the log */
};

/* Why the copy has stopped; several may hold at once. */
enum {
	HIT_GOAL = 1,
	HIT_BREAKPOINT = 2,
	HIT_WATCHPOINT = 4, /* the store came since the last tick or stop */
	HIT_SIGNAL = 8,
	HIT_END = 16, /* the history cannot go on from here */
	HIT_INTERRUPT = 32,
	HIT_DEADLINE = 64,
	HIT_BEGIN = 128 /* a move backward has reached the start of history */
};

/* The hits by which a move fails to arrive where it was sent. */
#define HIT_FAILURES (HIT_END | HIT_INTERRUPT)

struct runner {
	/* These are the session's. */
	struct log *log;
	const struct breakpoints *breakpoints;
	struct watchpoints *watchpoints;
	struct predicate interrupted; /* whether the user has pressed Ctrl-C */

	uint64_t watchpoint;  /* the one that caused the last HIT_WATCHPOINT */
	struct phrase reason; /* explains the last HIT_END to the user */
};

/*
 * Run one instruction, and return the hits.  A tick counts as one instruction,
 * and so do all rounds of a repeated string instruction.
 */
int runner_step(
    struct runner *runner, struct process *process, const struct goal *goal);

/*
 * Run at least one instruction, and on until there is a hit.  If the goal has
 * watchpoints, watchpoints_update() must have seen the copy where it stands.
 */
int runner_run(
    struct runner *runner, struct process *process, const struct goal *goal);

/* Whether the thread stands at a breakpoint that stops a run to this goal. */
bool runner_at_breakpoint(const struct runner *runner,
    const struct thread *thread, const struct goal *goal);

/* Monotonic time. */
double runner_seconds(void);

#endif
