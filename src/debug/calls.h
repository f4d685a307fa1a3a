/* The system calls that can be replayed, and how. */

#ifndef DEBUG_CALLS_H
#define DEBUG_CALLS_H

#include "tracee.h"

enum call_kind {
	CALL_REFUSED,
	CALL_CHANGE, /* changes the world: runs once, and its result is logged
		      */
	CALL_QUERY,  /* the same, but changes nothing */
	CALL_AGAIN,  /* changes the process: runs in each replay */
	CALL_MAP,    /* the same, and moves its memory */
	CALL_SIGNAL, /* to the process itself, if its first argument says so */
	CALL_PID,
	CALL_ABSENT,
	CALL_EXIT
};

struct call {
	long number;
	uint64_t arguments[6];
	enum call_kind kind;
	const char *refusal; /* what a refused call would have done */
};

/* The call that the process is entering. */
struct call calls_identify(const struct tracee *tracee);

const char *calls_name(long number);

/* Visit the memory that the call has filled. */
void calls_outputs(const struct tracee *tracee, const struct call *call,
    long result,
    void (*visit)(const struct tracee *, uint64_t address, uint64_t size));

#endif
