/*
 * The engines of a loop.  The open ones form a stack, with the fork engine at
 * the bottom, and the top one gives the tasks.  This is the only part of the
 * loop that knows which engines exist.
 */

#ifndef LOOP_ENGINES_H
#define LOOP_ENGINES_H

#include "engine/engine.h"

#define ENGINES_MOST 4

struct engines {
	/* All but the fork engine, in the order in which they get an offer. */
	struct engine *all[ENGINES_MOST];

	struct engine *open[ENGINES_MOST];
	int count, open_count;

	struct engine *journal, *workers; /* or NULL */
	void (*before_forward)(void);	  /* of the top engine, or NULL */
};

/* In the caller, once the plan stands; false if out of memory. */
bool engines_open(struct forkrev_run_ *run);

/* In the root process, if system calls cannot be intercepted. */
void engines_lack_interception(struct forkrev_run_ *run, const char *why);

/*
 * Replace a finished task by the next.  All forks, saves and restores happen in
 * here, so it often returns in another process or an earlier state.
 */
void engines_next(struct forkrev_run_ *run, struct task *task);

/*
 * The bytes of a snapshot, if the open engine has cheaper ones than forks; or
 * 0.
 */
uint64_t engines_snapshot_bytes(const struct forkrev_run_ *run);

void engines_before_syscall(
    const struct forkrev_run_ *run, const struct syscall *sys);
void engines_after_syscall(const struct forkrev_run_ *run, struct syscall *sys);

#endif
