/* Reversing a range of steps in one process, with the journal's slots. */

#ifndef BLOCK_H
#define BLOCK_H

#include "os/watch.h"
#include "run.h"

/* Take on the tree's range.  Hands it back if the journal cannot open. */
void block_begin(struct forkrev_run_ *run);

/* Set the next task.  Hands the range back when it is done, or on trouble. */
void block_next(struct forkrev_run_ *run);

/* The size of a snapshot in the open journal. */
uint64_t block_written(const struct forkrev_run_ *run);

/* For the watch's handlers; without an open journal these do nothing. */
void block_before_call(struct forkrev_run_ *run, const struct watch_call *call);
void block_after_call(struct forkrev_run_ *run, struct watch_call *call);

#endif
