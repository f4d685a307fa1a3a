/* gdb's agent expressions: breakpoint conditions, judged without asking gdb. */

#ifndef DEBUG_AGENT_H
#define DEBUG_AGENT_H

#include "tracee.h"

/* False only if the expression runs to its end and gives 0. */
bool agent_may_hold(
    const struct tracee *tracee, const unsigned char *code, size_t size);

#endif
