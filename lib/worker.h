/* What a process of the tree does between running blocks and forking. */

#ifndef WORKER_H
#define WORKER_H

#include "run.h"

/* In the anchor, once. */
void worker_begin(struct forkrev_run_ *run);

void worker_flush(const struct forkrev *rev);

/* Stop the thread pools.  Threads that remain fail the board. */
void worker_stop_threads(struct forkrev_run_ *run);

/* Before the first block after a fork, in the parent as in the child. */
void worker_wake(struct forkrev_run_ *run);

#endif
