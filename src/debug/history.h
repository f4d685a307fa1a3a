/*
 * The history is a set of snapshots and one working copy.  A snapshot is a fork
 * of the program that never runs.  To reach an earlier moment, the working copy
 * is replaced by a fork of the last snapshot before it, and run forward.
 *
 * Most snapshots are taken as the program first runs, by the online schedule.
 * The rest, the near ones, go between the last of those and a moment that is
 * sought, by the binomial schedule, so that the moments just before it are
 * cheap to reach too.
 */

#ifndef DEBUG_HISTORY_H
#define DEBUG_HISTORY_H

#include <stdio.h>

#include "plan/online.h"
#include "runner.h"

/* The number of snapshots that FORKREV_SNAPSHOTS may ask for. */
#define HISTORY_DEFAULT 32
#define HISTORY_LEAST	4
#define HISTORY_MOST	500

/* Snapshots in the order of their ticks. */
struct snapshot_list {
	struct process *items[HISTORY_MOST];
	int count, most;
};

struct history {
	struct runner *runner; /* the session's */

	/* The working copy.  Any seek may replace it by another process. */
	struct process *copy;
	bool altered;  /* gdb has changed it, so the next seek replaces it */
	bool diverged; /* the last HIT_END was for a replay gone astray */

	struct snapshot_list online, near;
	struct moment furthest; /* the latest that any copy has reached */

	/* The online schedule, for which a step is `interval` seconds. */
	struct online schedule;
	struct online_mark marks[HISTORY_MOST];
	double interval;

	/* How long the first pass has run: in all, and in the present step. */
	double total_seconds, step_seconds;

	/* The working copy's page faults up to the last online snapshot. */
	double faults;
};

/* The history takes over `start` as its working copy. */
void history_open(struct history *history, struct runner *runner,
    struct process *start, int snapshots);

/* Kill every copy.  This may be done twice. */
void history_close(struct history *history);

/* Note that the working copy is no longer true to the history. */
void history_mark_altered(struct history *history);

/* runner_run() and runner_step() on the working copy.  Runs take snapshots. */
int history_run(struct history *history, const struct goal *goal);
int history_step(struct history *history, const struct goal *goal);

/*
 * Bring the working copy to the start of a tick, or to a moment.  These return
 * HIT_GOAL or, with the copy elsewhere, HIT_END or HIT_INTERRUPT.
 */
int history_seek_tick(
    struct history *history, int64_t tick, bool uninterruptible);
int history_seek(
    struct history *history, const struct moment *moment, bool uninterruptible);

/* watchpoints_update() on the working copy. */
uint64_t history_update_watchpoints(const struct history *history);

/* Note that a replay has missed a moment of the first pass; gives HIT_END. */
int history_mark_diverged(struct history *history);

/* The explanation of the last HIT_END, for the user. */
const char *history_reason(const struct history *history);

/* The tick of the last snapshot at or before a tick. */
int64_t history_floor(const struct history *history, int64_t tick);

/* Print the table of `forkrev snapshots`. */
void history_list(const struct history *history, FILE *out);

#endif
