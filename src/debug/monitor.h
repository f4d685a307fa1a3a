/*
 * The server's own commands, which gdb passes on as `monitor ...`.  They show
 * and choose moments, for which the remote protocol has no packets.  The
 * `forkrev` commands of commands.py are built on them.
 *
 * The start of a tick is named by the tick's number.  A moment inside a tick
 * has no short description, so it is remembered when it is first shown, and
 * named "tick.number" after its place in that list.
 */

#ifndef DEBUG_MONITOR_H
#define DEBUG_MONITOR_H

#include "target.h"

struct monitor {
	struct target *target; /* the session's */
	struct moment *named;
	size_t named_count;
};

/* Run one command.  Returns false if it was not understood. */
bool monitor_run(struct monitor *monitor, const char *command, FILE *out);

#endif
