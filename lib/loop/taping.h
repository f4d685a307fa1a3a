/*
 * The derivative tape's part in a loop: when it records, and when a step has
 * filled it.
 */

#ifndef LOOP_TAPING_H
#define LOOP_TAPING_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "forkrev.h"

struct taping {
	int64_t step_start; /* the tape's last id before this step */
	int64_t step_end; /* the id at which a function's step ends by itself */
	int64_t limit;	  /* the id at which the tape is full */

	/* What forkrev_external() has taken in this step. */
	size_t external_bytes;
};

/*
 * In the caller: room for the tape, if the loop has inputs.  That may fail the
 * loop.
 */
void taping_open(struct forkrev_run_ *run);

/* In the root process. */
void taping_begin(const struct forkrev_run_ *run);

/* At the start of each task, and of a recording or the turn. */
void taping_reset(struct forkrev_run_ *run);
void taping_record(struct forkrev_run_ *run);

/*
 * Around a part that is not to be recorded.  The first returns the room that
 * the second takes.
 */
int64_t taping_pause(struct forkrev_run_ *run);
void taping_resume(struct forkrev_run_ *run, int64_t room);

/* Around a forward block.  The second returns the bytes that it took. */
void taping_before_forward(struct forkrev_run_ *run);
size_t taping_after_forward(struct forkrev_run_ *run);

/* Around a reverse block.  The second sweeps its step. */
void taping_before_reverse(struct forkrev_run_ *run);
void taping_after_reverse(struct forkrev_run_ *run);

/*
 * Fail if the sweep has lost an adjoint, or has finished with some still
 * pending.
 */
void taping_check(const struct forkrev_run_ *run, bool finished);

/* The bytes to record at once. */
size_t taping_room(const struct forkrev_run_ *run);

/* An id that depends on nothing, for an input. */
int64_t taping_new_id(void);

#endif
