/*
 * Which system calls a restore can ignore, which it can undo, and which are
 * trouble.
 */

#ifndef JOURNAL_UNDO_H
#define JOURNAL_UNDO_H

#include "journal/layout.h"
#include "os/intercept.h"

#define UNDO_MOST_HELD 16

/* What a block may hold for a while, but a snapshot cannot. */
struct undo {
	struct span mappings[UNDO_MOST_HELD]; /* other than plain memory */
	int descriptors[UNDO_MOST_HELD];
	int mapping_count, descriptor_count;

	/* The signal mask may differ from that at the opening. */
	bool mask_touched;

	char text[96];
};

/* Whether it leaves the kernel's view of the process as it is. */
bool undo_is_harmless(const struct syscall *sys);

/* For a system call that is not harmless.  Both return NULL, or the trouble. */
const char *undo_before(const struct syscall *sys);
const char *undo_after(
    struct undo *undo, struct layout *layout, const struct syscall *sys);

/*
 * A mapping that was restored in parts is several to the kernel, and mremap
 * refuses it.  Make it one again, and repeat the mremap.
 */
void undo_retry_mremap(const struct layout *layout, struct syscall *sys);

/* Before a save: NULL, or the trouble that a block still holds something. */
const char *undo_outstanding(const struct undo *undo);

/* Whether a block has set the signal mask since this was last asked. */
bool undo_mask_touched(struct undo *undo);

/* Before a restore: close and unmap what the discarded block still holds. */
void undo_release(struct undo *undo);

#endif
