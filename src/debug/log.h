/* The log of system calls.  Each runs once; replays get its result from here.
 */

#ifndef DEBUG_LOG_H
#define DEBUG_LOG_H

#include "calls.h"

enum log_outcome {
	LOG_DONE,
	LOG_POSTPONED, /* a signal cut it short; it is to be made again */
	LOG_END	       /* history cannot go on from here; see log_reason() */
};

/* `pid` is the one that every copy of the program is told it has. */
void log_open(pid_t pid);

/*
 * Take the process through the call that it is entering.  Unless that is done,
 * it stands before the call again.  `urgent` may cut a live call short.
 */
enum log_outcome log_call(
    struct tracee *tracee, const struct call *call, bool (*urgent)(void));

/* The same for a copy outside history: it may look and print, but no more. */
enum log_outcome log_call_aside(
    struct tracee *tracee, const struct call *call, bool (*urgent)(void));

/* Do not make the call, and stand before it again. */
void log_postpone(struct tracee *tracee);

const char *log_reason(void);
uint64_t log_bytes(void);

#endif
