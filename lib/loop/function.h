/*
 * Reversing a function.  A snapshot holds the stack, so a step can end at any
 * depth: the turn and the reverse blocks simply run inside forkrev_step().
 */

#ifndef LOOP_FUNCTION_H
#define LOOP_FUNCTION_H

#include "forkrev.h"

/* In the root process, in place of the macros' `for`. */
_Noreturn void function_run(struct forkrev_run_ *run);

#endif
