/*
 * Interception shows the library each system call that the program's code makes
 * in a loop, through Linux's syscall user dispatch.  The kernel turns each one
 * into a signal, so it costs nothing while a block only computes.
 */

#ifndef OS_INTERCEPT_H
#define OS_INTERCEPT_H

#include <stdbool.h>

/* One system call, as the program has made it. */
struct syscall {
	long number;
	long arg[6];
	long result; /* a negative errno on failure */
	void *frame; /* of the signal that it has raised */
};

/*
 * Handlers run inside a signal handler, on the thread that made the system
 * call.  They make their own with intercept_bypass().
 */
struct intercept_handlers {
	/*
	 * Returns true if it has set the result, so that the kernel is not
	 * asked.
	 */
	bool (*before)(struct syscall *);
	/* Not reached if it creates a thread or a process, or exits. */
	void (*after)(struct syscall *);
};

/* Set the handlers for this process's forks.  NULL, or why that cannot be. */
const char *intercept_install(const struct intercept_handlers *handlers);

/* A fork is not intercepted until it has called this. */
void intercept_resume(void);

/*
 * The loop's thread is intercepted unless a scope says otherwise, and threads
 * that a block starts always are.  A library function that the program calls
 * begins with INTERCEPT_SCOPE(false) if it makes system calls of its own, and
 * one that calls back into the program with INTERCEPT_SCOPE(true).  The old
 * setting returns when the enclosing braces end, also in a fork or a restored
 * snapshot.  Nothing else switches interception.
 */
#define INTERCEPT_SCOPE(on)                                        \
	__attribute__((__cleanup__(intercept_leave_), __unused__)) \
	const char intercept_outer_ = intercept_enter_(on)

/* The kernel reads the loop's thread's byte at each system call. */
extern _Thread_local volatile char intercept_selector_;

static inline char
intercept_enter_(bool on)
{
	char outer = intercept_selector_;

	intercept_selector_ = (char)on;
	return outer;
}

static inline void
intercept_leave_(const char *outer)
{
	intercept_selector_ = *outer;
}

/*
 * Whether it waits on a lock or a condition that no thread is left to signal.
 */
bool intercept_waits_for_ever(const struct syscall *sys);

/* Zero the scratch registers, which each signal frame leaves on the stack. */
void intercept_clear_registers(void);

/* The rest exist only where intercept_install() can succeed. */

/* Make a system call that is not intercepted, and leave errno alone. */
long intercept_bypass(
    long number, long a, long b, long c, long d, long e, long f);
long intercept_run(const struct syscall *sys);

/* Run a handler on another thread, with its signals blocked. */
bool intercept_on_interrupt(void (*handler)(int));
bool intercept_interrupt(int thread);

/* The flags of a clone, fork or vfork; -1 for any other system call. */
long intercept_clone_flags(const struct syscall *sys);

#endif
