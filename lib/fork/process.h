/*
 * A process of a loop is awake while it may run blocks, and asleep while it may
 * fork.  To fall asleep it runs the program's hook, stops the thread pools and
 * blocks all signals, so that nothing changes the snapshot.  A child starts
 * asleep.
 */

#ifndef FORK_PROCESS_H
#define FORK_PROCESS_H

#include <signal.h>

#include "effects/hooks.h"
#include "fork/child.h"
#include "fork/recovery.h"

struct process {
	struct links links;
	struct recovery recovery;

	struct report *report;
	const struct hooks *hooks;
	bool allow_threads;

	pid_t pid; /* that last woke up; a block's own child has another */
	bool asleep;
	bool threads_left; /* some were alive at a fork, and are missing here */
	sigset_t mask;	   /* the signal mask for blocks */
};

/* In the caller; false if out of memory. */
bool process_open(struct process *process, struct report *report,
    struct arena *shared, const struct hooks *hooks, bool allow_threads,
    size_t adjoint_bytes);

/*
 * In the caller: stop the thread pools.  Any threads that remain, beyond so
 * many that are known to be harmless, fail the loop unless they are allowed.
 */
void process_stop_callers_threads(struct process *process, int harmless);

/* As child_fork(), from the caller, whose signal handlers go on running. */
bool process_fork_root(struct process *process, struct child *root);

/* Both do nothing if the process is that way already. */
void process_sleep(struct process *process);
void process_wake(struct process *process);

/* In a copy of an awake process that was made behind libc's back. */
void process_cloned(struct process *process);

#endif
