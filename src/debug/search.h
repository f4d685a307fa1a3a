/*
 * Finding where breakpoints and watchpoints are hit, by replaying.  To find the
 * last hit before a moment, a search replays a range of ticks that ends there,
 * and then earlier ranges until one has a hit.  A run notices a store only at
 * the next tick, so that last tick is then replayed an instruction at a time.
 *
 * Every search moves the working copy.
 */

#ifndef DEBUG_SEARCH_H
#define DEBUG_SEARCH_H

#include "history.h"

struct finding {
	/* HIT_BREAKPOINT, HIT_WATCHPOINT or HIT_FAILURES; 0 for no hit. */
	int hits;
	struct moment moment;
	uint64_t watchpoint; /* its address, with HIT_WATCHPOINT */
};

/*
 * Take the working copy one instruction on or, if it is in a library, until it
 * leaves the library.  It stops early if it comes to `limit`.
 */
int search_step_over_library(
    struct history *history, const struct moment *limit, bool watchpoints);

/*
 * A watched value has changed in the last tick before `stop`, and after `start`
 * if that is not NULL.  Find the moment right after the first such store.
 */
struct finding search_first_store(struct history *history,
    const struct moment *start, const struct moment *stop);

/*
 * Find the last hit before `end` and not before `start`.  For a watchpoint, the
 * moment is the one right before the store.
 */
struct finding search_between(struct history *history,
    const struct moment *start, const struct moment *end);

/*
 * The same, back to the start of the history.  If `pc` is not 0, reaching it
 * with the stack pointer `sp` is a hit too.  Without a hit, the moment is as
 * far back as the search has come.
 */
struct finding search_back(struct history *history, const struct moment *end,
    uint64_t pc, uint64_t sp);

#endif
