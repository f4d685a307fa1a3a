/*
 * The watch sees each system call that a block makes, through Linux's syscall
 * user dispatch.  It costs nothing while a block only computes.
 */

#ifndef OS_WATCH_H
#define OS_WATCH_H

#include <stdbool.h>

struct watch_call {
	long number;
	long arg[6];
	long result; /* a negative errno on failure */
	void *frame; /* the signal frame of the call */
};

/*
 * Handlers run inside a signal handler, on the thread that made the call.  They
 * make their own system calls with watch_syscall().
 */
struct watch_handlers {
	/* Returns true if it has settled the call and set its result. */
	bool (*before)(struct watch_call *);
	/* Not reached by calls that create a thread or a process, or exit. */
	void (*after)(struct watch_call *);
};

/* Start watching in this process and its forks; NULL, or why it cannot. */
const char *watch_start(const struct watch_handlers *handlers);

/* A child must call this before it is armed. */
void watch_resume(void);

/* The main thread is watched while this is 1; the threads it starts always. */
extern volatile char watch_armed;

/* Whether the call waits on a lock or a condition that nobody can signal. */
bool watch_waits_for_ever(const struct watch_call *call);

/* Zero the scratch registers, which each signal frame leaves on the stack. */
void watch_clear_registers(void);

/* These exist only where watch_start() can succeed. */
long watch_syscall(long number, long a, long b, long c, long d, long e, long f);
long watch_run(const struct watch_call *call);

/* Run a handler on another thread, with its signals blocked. */
bool watch_on_interrupt(void (*handler)(int));
bool watch_interrupt(int thread);

/* The flags of a clone, fork or vfork; -1 for any other call. */
long watch_clone_flags(const struct watch_call *call);

#endif
