/*
 * The reference process is a fork that never writes the program's memory.  It
 * holds the state at the opening of the journal, and hands out pages of it.  An
 * ordinary parent will not do: libc and its own code write pages after the
 * fork.
 */

#ifndef JOURNAL_REFERENCE_H
#define JOURNAL_REFERENCE_H

#include "journal/spans.h"

struct reference {
	long pid;
	int socket;
};

/* Run this on a stack that the journal leaves alone. */
bool reference_start(struct reference *reference);

/* Copy the old contents of the set, span after span, into the buffer. */
bool reference_fetch(
    const struct reference *reference, const struct spans *set, char *buffer);

/*
 * Have it fault in whole huge pages of shared memory, while this process goes
 * on.
 */
void reference_prefault(const struct reference *reference, struct span span);

void reference_stop(struct reference *reference);

#endif
