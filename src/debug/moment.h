/*
 * A point in the program's history.  The tick names a basic block's run; the
 * registers tell the instructions after it apart, even inside a library.
 */

#ifndef DEBUG_MOMENT_H
#define DEBUG_MOMENT_H

#include <sys/user.h>

#include <stdbool.h>
#include <stdint.h>

struct moment {
	int64_t tick;
	uint64_t logged; /* bytes of the system call log so far */
	struct user_regs_struct regs;
	int signal;   /* about to be delivered */
	bool at_tick; /* the first moment of its tick */
	bool
	    at_call; /* wound back to a system call, which spoils rcx and r11 */
};

/* The same place and time; a pending signal does not count. */
static inline bool
moment_same(const struct moment *a, const struct moment *b)
{
	const struct user_regs_struct *x = &a->regs, *y = &b->regs;

	return a->tick == b->tick && a->logged == b->logged &&
	    x->rip == y->rip && x->rsp == y->rsp && x->rbp == y->rbp &&
	    x->rax == y->rax && x->rbx == y->rbx && x->rdx == y->rdx &&
	    x->rsi == y->rsi && x->rdi == y->rdi && x->r8 == y->r8 &&
	    x->r9 == y->r9 && x->r10 == y->r10 && x->r12 == y->r12 &&
	    x->r13 == y->r13 && x->r14 == y->r14 && x->r15 == y->r15 &&
	    (a->at_call || b->at_call ||
		(x->rcx == y->rcx && x->r11 == y->r11));
}

#endif
