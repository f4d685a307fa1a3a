#ifndef DEBUG_LAUNCH_H
#define DEBUG_LAUNCH_H

#include "tracee.h"

/*
 * Start the program and stop it at its entry point.  If `detached`, the
 * server's standard input and output are not the program's.
 */
struct tracee *launch(char *const *words, bool detached);

/* The auxiliary vector, as the program got it. */
const void *launch_auxv(size_t *size);

#endif
