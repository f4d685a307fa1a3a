/*
 * A moment is a point in the program's history, in a form that every replay
 * reaches again.  The program ticks once at the start of each basic block (see
 * tick.h), so the number of ticks says which run of a basic block it is in.
 * The length of the log and the registers tell apart the instructions between
 * two ticks, even inside a library, which has no ticks.
 */

#ifndef DEBUG_MOMENT_H
#define DEBUG_MOMENT_H

#include <sys/user.h>

#include <stdbool.h>
#include <stdint.h>

/* Where one thread has stopped. */
struct thread_state {
	struct user_regs_struct regs;

	/* The signal that the thread gets when it goes on, or 0. */
	int signal;

	/* The thread has just ticked, and has run no instruction since. */
	bool at_tick;

	/*
	 * The thread had entered a system call, and was put back before it.
	 * Entering has overwritten rcx and r11.
	 */
	bool rewound;
};

struct moment {
	int64_t tick;
	uint64_t logged; /* bytes of the log of system calls up to here */
	struct thread_state thread; /* of the thread that was running */
};

/* Whether two moments are the same, apart from a pending signal. */
static inline bool
moment_same(const struct moment *a, const struct moment *b)
{
	const struct user_regs_struct *x = &a->thread.regs,
				      *y = &b->thread.regs;

	return a->tick == b->tick && a->logged == b->logged &&
	    x->rip == y->rip && x->rsp == y->rsp && x->rbp == y->rbp &&
	    x->rax == y->rax && x->rbx == y->rbx && x->rdx == y->rdx &&
	    x->rsi == y->rsi && x->rdi == y->rdi && x->r8 == y->r8 &&
	    x->r9 == y->r9 && x->r10 == y->r10 && x->r12 == y->r12 &&
	    x->r13 == y->r13 && x->r14 == y->r14 && x->r15 == y->r15 &&
	    (a->thread.rewound || b->thread.rewound ||
		(x->rcx == y->rcx && x->r11 == y->r11));
}

#endif
