/*
 * Check mode, as an engine that reverses nothing.  Before the real first pass,
 * two forks of the root process run the forward blocks without effects, one
 * after the other, and compare their memory after each step.  The two are
 * called twins.  If they agree, all that they have done to the loop is undone.
 */

#ifndef CHECK_CHECK_H
#define CHECK_CHECK_H

#include "engine/engine.h"
#include "fork/mappings.h"
#include "fork/process.h"

/*
 * In the caller; NULL if out of memory.  `frame` will hold the address at which
 * the program's part of the stack ends.
 */
struct engine *check_new(const struct engine_parts *parts,
    struct process *process, const struct mappings *mappings,
    const uintptr_t *frame);

#endif
