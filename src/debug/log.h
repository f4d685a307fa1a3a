/*
 * The log of system calls, which makes every replay see the same world.  It is
 * a temporary file with one record for each system call of the first pass.
 *
 * Each copy of the program has its own place in the log.  A copy before the end
 * is checked against the record at its place, and is given that result.  A copy
 * at the end makes the real system call, and appends a record.
 */

#ifndef DEBUG_LOG_H
#define DEBUG_LOG_H

#include "../text.h"
#include "syscall_policy.h"

#define LOG_CHUNK ((size_t)64 << 10)

struct log {
	int file;
	uint64_t length;  /* the bytes of all complete records */
	uint64_t written; /* where the record being written goes on */
	pid_t pid; /* what every copy of the program is told is its pid */
	struct phrase reason;  /* explains the last LOG_END to the user */
	char chunk[LOG_CHUNK]; /* for data between the program and the file */
};

enum log_outcome {
	LOG_DONE,
	LOG_POSTPONED, /* a signal cut it short, and it has to be made again */
	LOG_END	       /* the history cannot go on from here */
};

void log_open(struct log *log, pid_t pid);

/*
 * Take the thread through the system call that it is entering.  If that is
 * refused or cut short, the thread is put back before it.  `interrupted` is
 * asked while a real system call waits, and may cut it short.
 */
enum log_outcome log_syscall(struct log *log, struct thread *thread,
    const struct syscall_entry *syscall, const struct predicate *interrupted);

/*
 * The same for a scratch copy, which neither reads nor extends the log.  It may
 * ask about the world and print, and any other change fails with EPERM.
 */
enum log_outcome log_bypass(struct log *log, struct thread *thread,
    const struct syscall_entry *syscall, const struct predicate *interrupted);

/* Put the thread back before the system call that it is entering. */
void log_postpone(struct thread *thread);

#endif
