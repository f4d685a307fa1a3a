/*
 * The breakpoints that gdb has set, with their conditions.  They belong to the
 * session, and hold at every moment of the history.  They become traps in a
 * copy of the program only while it runs; see traps.h.
 */

#ifndef DEBUG_BREAKPOINTS_H
#define DEBUG_BREAKPOINTS_H

#include "process.h"

struct breakpoints {
	struct breakpoint *items;
	size_t count;
};

/* Setting a breakpoint again drops its conditions. */
void breakpoints_set(struct breakpoints *breakpoints, uint64_t address);

/*
 * Add an agent expression to a breakpoint that is set.  The breakpoint is hit
 * if any one of its conditions holds.
 */
void breakpoints_add_condition(struct breakpoints *breakpoints,
    uint64_t address, const unsigned char *code, size_t size);

void breakpoints_clear(struct breakpoints *breakpoints, uint64_t address);
bool breakpoints_contain(
    const struct breakpoints *breakpoints, uint64_t address);

/* Whether the thread stands at a breakpoint whose condition may hold. */
bool breakpoints_hit(
    const struct breakpoints *breakpoints, const struct thread *thread);

/* Insert a trap at each breakpoint. */
void breakpoints_insert(
    const struct breakpoints *breakpoints, struct process *process);

#endif
