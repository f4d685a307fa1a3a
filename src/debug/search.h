/* Finding breakpoint and watchpoint hits, by replaying. */

#ifndef DEBUG_SEARCH_H
#define DEBUG_SEARCH_H

#include "history.h"

struct find {
	int hits; /* HIT_BREAK, HIT_WATCH, HIT_END, HIT_INTERRUPT; 0 for none */
	struct moment moment;
	uint64_t watch;
};

/*
 * Take the working copy one instruction on or, in a library, to the end of its
 * stretch there.  It stops early at `limit`, if it comes by.
 */
int search_stride(const struct moment *limit, bool watchpoints);

/*
 * A watched value changed in the last tick before `stop`, and after `start` if
 * that is not NULL.  Leave the working copy right after the first such store.
 */
struct find search_first_store(
    const struct moment *start, const struct moment *stop);

/* The last hit before `end`, and not before `start`; a store by its start. */
struct find search_between(
    const struct moment *start, const struct moment *end);

/*
 * The same, from the start of history, with one more breakpoint if pc is not 0.
 * Without a hit, the moment is as far back as the search has come.
 */
struct find search_back(const struct moment *end, uint64_t pc, uint64_t sp);

#endif
