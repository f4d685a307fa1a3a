#ifndef DEBUG_MONITOR_H
#define DEBUG_MONITOR_H

#include <stdbool.h>
#include <stdio.h>

/* Run one of gdb's `monitor` commands.  False if it was not understood. */
bool monitor_run(const char *command, FILE *out);

#endif
