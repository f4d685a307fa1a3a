/*
 * The target is the program as gdb sees it: something that stands at one
 * moment, moves in either direction, and can be read and changed.  Moves are
 * made of the cursor's cached steps, the history's runs and searches.
 *
 * The history itself cannot be changed.  When gdb writes to the program, as for
 * `print f(x)` and `set var`, the working copy becomes a scratch copy.  That is
 * thrown away at the next move through the history.
 */

#ifndef DEBUG_TARGET_H
#define DEBUG_TARGET_H

#include "cursor.h"

struct target {
	struct history *history; /* the session's */
	struct cursor cursor;
	bool scratch; /* gdb sees the scratch copy, not the cursor's moment */

	/*
	 * gdb has written to the scratch copy and has not run it since.  So the
	 * write was the user's assignment, not the set-up of a function call.
	 */
	bool assigned;
};

/* How a move has ended. */
struct stop {
	int hits;
	int signal;	     /* with HIT_SIGNAL */
	uint64_t watchpoint; /* its address, with HIT_WATCHPOINT */
	const char *note;    /* a message for the user, or NULL */
};

void target_open(struct target *target, struct history *history);

/* Move by one instruction if `single`, and otherwise to the nearest hit. */
struct stop target_forward(struct target *target, bool single);
struct stop target_backward(struct target *target, bool single);

/* Go to a moment or, if that is NULL, to the start of a tick. */
struct stop target_go_to(
    struct target *target, const struct moment *moment, int64_t tick);

/* Go one instruction on, or out of a library, and ignore all breakpoints. */
struct stop target_step_over_library(struct target *target);

/* The present moment of the history.  It is valid until the next move. */
const struct moment *target_present(const struct target *target);

void target_registers(const struct target *target, struct registers *registers);
size_t target_read(
    struct target *target, uint64_t address, void *data, size_t size);

/* The present thread, in a copy that really stands where gdb believes. */
const struct thread *target_thread(struct target *target);

/*
 * The present thread in the scratch copy, which the caller may change.  If
 * `assigning`, the user is told when the change is dropped.
 */
struct thread *target_scratch(struct target *target, bool assigning);

/*
 * Whether gdb has moved the scratch copy's pc or stack pointer, as it does for
 * a function call, `jump` and `return`.  A move forward then runs that copy.
 */
bool target_is_diverted(const struct target *target);

#endif
