/* The derivative tape's part in a loop. */

#ifndef TAPING_H
#define TAPING_H

#include "run.h"

/* In the caller: room for the tape, if the context has inputs. */
void taping_reserve(struct forkrev_run_ *run);

/* In the anchor. */
void taping_begin(const struct forkrev_run_ *run);

/* At the start of each task, and of a recording or a turn. */
void taping_reset(struct forkrev_run_ *run);
void taping_record(struct forkrev_run_ *run);

/* Around a forward block.  The second returns the bytes that it took. */
void taping_before_forward(struct forkrev_run_ *run);
size_t taping_after_forward(struct forkrev_run_ *run);

/* Around a reverse block, and after the turn. */
void taping_before_reverse(struct forkrev_run_ *run);
void taping_sweep(struct forkrev_run_ *run);

/* Fail if the sweep has lost anything. */
void taping_check(const struct forkrev_run_ *run, bool finished);

/* The bytes to record at once. */
size_t taping_room(struct forkrev_run_ *run);

#endif
