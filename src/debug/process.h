/*
 * A stopped copy of the program: a snapshot, or the working copy.  The struct
 * holds what the threads of a process share: its memory, what the server knows
 * about that memory or has put there, and its progress through the history.
 *
 * All copies share one table of descriptors and one working directory, so
 * whichever of them reaches the end of the log can make real system calls.
 */

#ifndef DEBUG_PROCESS_H
#define DEBUG_PROCESS_H

#include <stddef.h>

#include "code.h"
#include "comparator.h"
#include "thread.h"
#include "traps.h"

struct process {
	pid_t pid;
	int memory; /* a descriptor of /proc/PID/mem */

	/* The thread that runs.  Starting a second one ends the history. */
	struct thread *thread;

	int64_t tick;	 /* ticks since the start of the history */
	uint64_t logged; /* where its next system call is in the log */

	/*
	 * Each belongs to the module of its name.  A fork does not inherit
	 * them.
	 */
	struct code_map code;
	struct traps traps;
	struct comparator comparator;
};

/* Take over a traced child that has stopped. */
struct process *process_adopt(pid_t pid);

/* Map the pages of reserved.h.  Every later copy inherits them. */
void process_reserve_pages(struct process *process);

/* Make another copy, stopped at the same moment. */
struct process *process_fork(struct process *parent);

/* Kill the process, wait for it and free the struct.  NULL is allowed. */
void process_kill(struct process *process);

static inline struct moment
process_moment(const struct process *process)
{
	return (struct moment){ process->tick, process->logged,
		process->thread->state };
}

/* Whether the process stands at the moment, apart from a pending signal. */
static inline bool
process_is_at(const struct process *process, const struct moment *moment)
{
	struct moment now = process_moment(process);

	return moment_same(&now, moment);
}

/* Whether it stands at the moment, and has the same signal pending. */
static inline bool
process_is_exactly_at(
    const struct process *process, const struct moment *moment)
{
	return process_is_at(process, moment) &&
	    process->thread->state.signal == moment->thread.signal;
}

/* Read or write memory, whatever its protection.  Returns the bytes reached. */
size_t process_read(
    const struct process *process, uint64_t address, void *data, size_t size);
size_t process_write(const struct process *process, uint64_t address,
    const void *data, size_t size);

/* Read or write one word.  A word that is not mapped reads as 0. */
uint64_t process_peek(const struct process *process, uint64_t address);
void process_poke(
    const struct process *process, uint64_t address, uint64_t value);

/* The number after `key` in /proc/PID/file, or 0 if there is none. */
uint64_t process_figure(
    const struct process *process, const char *file, const char *key, int base);

/* The minor page faults that the process has taken, or 0 if unknown. */
double process_faults(const struct process *process);

#endif
