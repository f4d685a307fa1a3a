/*
 * The page journal: snapshots inside one process.  A snapshot is a copy of the
 * pages written since the journal was opened, and of the registers of every
 * thread.  A store keeps the copies, and a source of written pages says which
 * pages to copy.
 *
 * A restore must be indistinguishable from a fork.  So the journal sees each
 * system call of a block, undoes those it can, and reports any other as
 * trouble. After trouble the working state is still true, but no slot can be
 * restored.
 */

#ifndef JOURNAL_JOURNAL_H
#define JOURNAL_JOURNAL_H

#include <sys/types.h>

#include "os/intercept.h"
#include "store/store.h"

struct journal;

/* A journal, or NULL with the reason.  Open it next. */
struct journal *journal_new(struct arena *arena, const char **why);

/* Before opening, in order of address: leave this out of saves and restores. */
void journal_exempt(struct journal *journal, const void *address, size_t size);

/* For a shared store: the journal's reference process has time to spare. */
void journal_prefault(void *journal, uintptr_t from, uintptr_t to);

/*
 * `most` bounds the written bytes.  A null store is trouble.  False on trouble.
 */
bool journal_open(struct journal *journal, struct store *store, uint64_t most);

/* Bring the written set up to date; false on trouble. */
bool journal_scan(struct journal *journal);

/* Returns once now, and once more each time that the slot is restored. */
bool journal_save(struct journal *journal, int64_t slot);

/* Returns only on trouble, and then only the exempt memory is sure. */
void journal_restore(struct journal *journal, int64_t slot);

/*
 * As fork(), for a journal with a shared store: each process can restore what
 * the other saves.  Neither may go on from its working state.  The child dies
 * with its parent, and only a wait with __WALL sees it.
 */
pid_t journal_fork(struct journal *journal);

/* End the reference process.  The trouble can still be read. */
void journal_close(struct journal *journal);

/* The size of a snapshot, as of the last save or scan. */
uint64_t journal_written(const struct journal *journal);

pid_t journal_reference(const struct journal *journal);

/* The nanoseconds that it would take to open another journal in a fork. */
int64_t journal_fork_cost(const struct journal *journal);

/* NULL, or why the journal cannot go on. */
const char *journal_trouble(const struct journal *journal);

/*
 * Around each system call of a block, while the journal is open.  True if that
 * is the first trouble, or would be if nothing undid it.
 */
bool journal_before(struct journal *journal, const struct syscall *sys);
bool journal_after(struct journal *journal, struct syscall *sys);

#endif
