/*
 * The snapshots, and the one working copy that they can bring to any moment.
 *
 * Most snapshots are laid down as the program first runs, by the online
 * schedule.  The rest go between the last of those and a moment that is sought,
 * by the binomial schedule, so that the moments just before it are cheap too.
 */

#ifndef DEBUG_HISTORY_H
#define DEBUG_HISTORY_H

#include <stdio.h>

#include "machine.h"

#define HISTORY_DEFAULT 32
#define HISTORY_LEAST	4
#define HISTORY_MOST	500

void history_open(struct tracee *start, int snapshots);
void history_close(void);

struct tracee *history_worker(void);

/* The working copy is no longer true to the history. */
void history_spoil(void);

/* machine_run() and machine_step() on the working copy, taking snapshots. */
int history_run(const struct goal *goal);
int history_step(const struct goal *goal);

/* These return HIT_GOAL or, with the copy elsewhere, HIT_END or HIT_INTERRUPT.
 */
int history_seek_tick(int64_t tick, bool heedless);
int history_seek(const struct moment *moment, bool heedless);

/* After HIT_END from any of the above. */
const char *history_reason(void);

/* Declare that the working copy is not where the first run was. */
int history_diverged(void);

/* The tick of the last snapshot at or before a tick. */
int64_t history_floor(int64_t tick);

/* The latest moment that any copy has reached. */
const struct moment *history_frontier(void);

void history_list(FILE *out);

#endif
