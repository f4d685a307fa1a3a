/*
 * One thread of a copy of the program, under ptrace.  The struct holds all that
 * the kernel or glibc keeps for each thread: the registers, the pending signal
 * and the counter of ticks.  What threads share is in struct process.
 *
 * A thread runs only inside thread_resume(), so the rest of the server always
 * sees it stopped, and `state.regs` is always current.
 */

#ifndef DEBUG_THREAD_H
#define DEBUG_THREAD_H

#include <sys/types.h>

#include <signal.h>

#include "countdown.h"
#include "moment.h"

struct process;

struct thread {
	struct process *process; /* which owns this struct */
	pid_t tid;
	struct thread_state state;
	siginfo_t info; /* describes the last signal that stopped the thread */
	bool pausing;	/* the server has sent a SIGSTOP that has not arrived */
	struct countdown countdown;
};

/* Why a thread has stopped. */
enum thread_event {
	THREAD_TRAPPED,	  /* by an int3, or after a single step */
	THREAD_SYSCALL,	  /* on entering or leaving a system call */
	THREAD_SIGNALLED, /* by a fault, or a signal from the program itself */
	THREAD_PAUSED	  /* at the server's request */
};

/* A question that is asked again and again while a thread runs. */
struct predicate {
	bool (*holds)(void *context);
	void *context;
};

/* Wait for the first stop of a thread that ptrace has attached at its birth. */
void thread_await_birth(pid_t tid);

/* Take over a traced thread that has stopped.  Free the result. */
struct thread *thread_adopt(struct process *process, pid_t tid);

/*
 * Resume the thread by a ptrace request, and wait until it stops.  If `pause`
 * is not NULL, it is asked at each signal of the server's timer whether to stop
 * the thread.  Signals from outside are dropped, since a replay would not have
 * them.
 */
enum thread_event thread_resume(struct thread *thread, int request,
    int signal_number, const struct predicate *pause);

/* Hand `state.regs` to the kernel, after a change. */
void thread_set_regs(struct thread *thread);

/*
 * Make a system call with six arguments in the thread, and restore its
 * registers.  The thread must not be entering a system call of its own.
 */
long thread_syscall(
    struct thread *thread, long number, const uint64_t *arguments);

/* The same, through a syscall instruction and a trap that lie at `address`. */
long thread_syscall_at(struct thread *thread, uint64_t address, long number,
    const uint64_t *arguments);

#endif
