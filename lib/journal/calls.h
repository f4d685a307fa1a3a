/* Which system calls a restore can ignore, which it can undo, and the rest. */

#ifndef JOURNAL_CALLS_H
#define JOURNAL_CALLS_H

#include "journal/layout.h"
#include "os/watch.h"

#define CALLS_MOST_LOANS 16

/* A block may hold these for a while, but a snapshot cannot. */
struct calls {
	struct span mappings[CALLS_MOST_LOANS]; /* other than plain memory */
	int descriptors[CALLS_MOST_LOANS];
	int mapping_count, descriptor_count;
	bool mask_touched;
	char text[64];
};

/* Whether the call leaves the kernel's view of the process as it is. */
bool calls_harmless(const struct watch_call *call);

/* For a call that is not harmless.  Both return NULL, or the trouble. */
const char *calls_before(const struct watch_call *call);
const char *calls_after(
    struct calls *calls, struct layout *layout, const struct watch_call *call);

/*
 * A mapping that was restored in parts is several to the kernel, and mremap
 * refuses it.  Make it one again and repeat the call.
 */
void calls_retry_mremap(const struct layout *layout, struct watch_call *call);

/* Before a save: NULL, or the trouble. */
const char *calls_outstanding(const struct calls *calls);

/* Before a restore: close and unmap what the discarded block still holds. */
void calls_undo(struct calls *calls);

#endif
