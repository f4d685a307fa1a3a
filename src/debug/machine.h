/* Running one copy of the program forward. */

#ifndef DEBUG_MACHINE_H
#define DEBUG_MACHINE_H

#include "tracee.h"

struct goal {
	int64_t tick; /* stop at the start of this tick */
	const struct moment
	    *moment; /* or here, which is in the tick before it */
	bool breakpoints, watchpoints, signals;
	uint64_t pc, sp; /* one more breakpoint, for this stack pointer */
	bool leave;	 /* stop on entering code that has ticks */
	bool aside;	 /* the copy is outside the history */
	bool heedless;	 /* of Ctrl-C */
	double deadline; /* pause at the first tick after this time; or 0 */
};

/* Why the copy stopped; several may hold at once. */
enum {
	HIT_GOAL = 1,
	HIT_BREAK = 2,
	HIT_WATCH = 4, /* somewhere in the last tick, or since the last stop */
	HIT_SIGNAL = 8,
	HIT_END = 16, /* see machine_reason() */
	HIT_INTERRUPT = 32,
	HIT_DEADLINE = 64
};

/* Asked often; true while the user wants the present run to stop. */
extern bool (*machine_interrupted)(void);

/* One instruction.  A tick and a repeated string instruction count as one. */
int machine_step(struct tracee *tracee, const struct goal *goal);

/* At least one instruction.  The watched values must have been noted. */
int machine_run(struct tracee *tracee, const struct goal *goal);

/* Whether the goal's breakpoints have one where the copy stands. */
bool machine_at_break(const struct tracee *tracee, const struct goal *goal);

/* After HIT_WATCH and HIT_END. */
uint64_t machine_watch(void);
const char *machine_reason(void);

double machine_seconds(void);

#endif
