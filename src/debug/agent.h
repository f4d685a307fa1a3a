/*
 * gdb compiles a breakpoint's condition into bytecode for a small stack
 * machine, an agent expression.  The server evaluates that itself, so a hit
 * whose condition is false costs no exchange with gdb.  gdb checks the
 * condition again at each stop, so whatever cannot be evaluated here may count
 * as true.
 */

#ifndef DEBUG_AGENT_H
#define DEBUG_AGENT_H

#include "process.h"

/* False only if the expression runs to its end and gives 0. */
bool agent_may_hold(
    const struct thread *thread, const unsigned char *code, size_t size);

#endif
