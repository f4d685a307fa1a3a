/*
 * The open files of an intercepted process.  The kernel shares one offset among
 * all forks, so each state keeps its own here, in its memory.  Only the writes
 * and seeks of a first pass move the kernel's.
 */

#ifndef EFFECTS_FILES_H
#define EFFECTS_FILES_H

#include <stdbool.h>
#include <stdint.h>

enum file_kind {
	FILE_STREAM, /* a pipe, socket, terminal or device: no way back */
	FILE_REGULAR,
	FILE_SCRATCH, /* regular, but nobody else sees it */
	FILE_FOLDER,
	FILE_VOLATILE /* /proc, /sys, /dev/null: passed straight through */
};

struct file {
	int64_t offset;
	int64_t size;	   /* as the replay that truncated it sees it, or -1 */
	_Atomic int users; /* descriptors */
	enum file_kind kind;

	/*
	 * The phase that last moved the offset without writing, or 0.  Its next
	 * real write must seek.
	 */
	int moved;

	bool reopened;	/* by a replay, so real writes must go to its end */
	bool inherited; /* it was open before the loop */
	bool named;	/* effects.source has been set to it */
};

#define FILES_MOST_REWRITTEN 64

/*
 * The files that forward blocks have overwritten, in memory that a loop's
 * processes share.  It is a hash table, where a newer file may displace an
 * older.
 */
struct files_rewritten {
	uint64_t identities[FILES_MOST_REWRITTEN];
};

/* In the root process.  An outermost loop notes the files that are open. */
void files_begin(struct files_rewritten *rewritten);

/* The file behind a descriptor, or NULL if it is not open. */
struct file *files_get(long fd);

/* Whether a forward block has replaced bytes of the file; and to say so. */
bool files_is_rewritten(long fd);
void files_note_rewrite(long fd, int64_t offset);

/* Whether it has been written since the loop began. */
bool files_is_new(long fd);

/* Whether a scratch file is open. */
bool files_have_scratch(void);

/* After a descriptor has been closed, or duplicated. */
void files_forget(long fd);
void files_share(long fd, long copy);

#endif
