/*
 * What to do when a child dies or cannot be forked.  Each function either
 * leaves the plan with fewer snapshots to go on with, or fails the loop.
 */

#ifndef FORK_RECOVERY_H
#define FORK_RECOVERY_H

#include "os/arena.h"
#include "report/report.h"

struct recovery {
	struct report *report;
	struct losses *losses;	     /* shared */
	char hint[SUMMARY_TEXT / 2]; /* added to the message of a crash */
};

/* In the caller; false if out of memory. */
bool recovery_open(
    struct recovery *recovery, struct report *report, struct arena *shared);

/*
 * In the caller: memory that a block would crash on, since no fork inherits it.
 */
void recovery_suspect(struct recovery *recovery, const void *start, size_t size,
    const char *advice);

/* The block that the report's progress names gets the blame. */
void recovery_from_death(struct recovery *recovery, int wait_status);

/*
 * `depth` is the number of snapshots before that of the process that could not
 * fork.
 */
void recovery_from_failed_fork(
    struct recovery *recovery, int64_t depth, int error);

#endif
