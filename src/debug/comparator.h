/*
 * The comparator is machine code that the server writes into its reserved pages
 * while there are watchpoints.  The thread's counter is then held at 1, so that
 * every tick takes its slow path and jumps here.  The code counts the tick in a
 * word of its own and compares each watched piece with its last value.  It
 * traps if the count has run out or a value differs, and returns otherwise.
 */

#ifndef DEBUG_COMPARATOR_H
#define DEBUG_COMPARATOR_H

#include "watchpoints.h"

/* What the server knows of the comparator in one process, for each piece. */
struct comparator {
	/* The address of the instruction that loads the piece, or 0. */
	uint64_t loads[WATCHPOINTS_MOST_PIECES];

	/*
	 * If loading the piece has faulted, the complement of its address, so
	 * that 0 can mean no fault.  The comparator skips such a piece.
	 */
	uint64_t faulted[WATCHPOINTS_MOST_PIECES];
};

/* Write the code, and the values to compare with, into the process. */
void comparator_install(
    struct process *process, const struct watchpoints *watchpoints);

/* After a fault at `pc`: if that is the load of a piece, skip it in future. */
void comparator_note_fault(struct comparator *comparator,
    const struct watchpoints *watchpoints, uint64_t pc);

/* Try the skipped pieces again, since the mappings have changed. */
void comparator_forget_faults(struct comparator *comparator);

#endif
