/*
 * The state machine behind the macros.  It gets one task at a time from the
 * engines, and walks through it block by block.
 */

#ifndef LOOP_WALK_H
#define LOOP_WALK_H

#include "engine/engine.h"

struct walk {
	struct task task;
	enum {
		WALK_BEGIN, /* there is no task yet */
		WALK_ADVANCE,
		WALK_PREPARE, /* a reversal is about to begin */

		/*
		 * The segment's steps run once more, to fill the value stack
		 * and the tape.
		 */
		WALK_RECORD,

		WALK_REVERSE
	} stage;

	/*
	 * The step of the working state or, while reversing, of the adjoints.
	 */
	int64_t position;

	bool tested; /* the condition has run on the working state */

	/* The digest of the input before the segment that is being reversed. */
	uint64_t digest;

	uintptr_t frame; /* where the program's part of the stack ends */

	/*
	 * The context of a nested loop that has failed, until the block asks
	 * about it.
	 */
	const struct forkrev *failed_inner;
	char inner_message[SUMMARY_TEXT / 2];
};

/* In the root process. */
void walk_begin(void);

/* A loop that is nested in the running block has ended. */
void walk_inner_ended(struct forkrev_run_ *run, const struct forkrev *context,
    const struct summary *summary);

/* The running block has asked for the status of this context. */
void walk_inner_noticed(
    struct forkrev_run_ *run, const struct forkrev *context);

#endif
