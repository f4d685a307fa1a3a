#include <sys/prctl.h>
#include <sys/syscall.h>

#include <errno.h>
#include <linux/futex.h>
#include <sched.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdint.h>
#include <string.h>
#include <ucontext.h>
#include <unistd.h>

#include "os/intercept.h"
#include "os/intercept_trampolines.h"
#include "os/os.h"
#include "os/runtime.h"

#define HIDDEN __attribute__((visibility("hidden")))

#define DISPATCHED   2 /* the si_code SYS_USER_DISPATCH */
#define HAS_RESTORER 0x04000000UL
#define SIGSYS_BIT   ((uint64_t)1 << (SIGSYS - 1))

/*
 * The first real-time signal, which libc lets no program block.  SIGSYS will
 * not do: two of them pending at once merge, and a system call would be lost.
 */
#define INTERRUPT 32

#ifndef SYS_clone3
#define SYS_clone3 435
#endif

/* The kernel's own struct sigaction. */
struct action {
	uintptr_t handler;
	unsigned long flags;
	const char *restorer;
	uint64_t mask;
};

extern HIDDEN const char intercept_code_start[], intercept_code_end[];
extern HIDDEN const char intercept_restorer[], intercept_trampolines[];

HIDDEN _Atomic greg_t intercept_places[INTERCEPT_TRAMPOLINES];
_Thread_local volatile char intercept_selector_ = 1;

static const struct intercept_handlers *handlers;
static struct action programs_action; /* for SIGSYS; gfortran sets one */

static long
swap_action(int signal_number, const struct action *new, struct action *old)
{
	return intercept_bypass(SYS_rt_sigaction, signal_number, (long)new,
	    (long)old, sizeof new->mask, 0, 0);
}

long
intercept_run(const struct syscall *sys)
{
	return intercept_bypass(sys->number, sys->arg[0], sys->arg[1],
	    sys->arg[2], sys->arg[3], sys->arg[4], sys->arg[5]);
}

long
intercept_clone_flags(const struct syscall *sys)
{
	switch (sys->number) {
	case SYS_fork:
	case SYS_vfork:
		return 0;
	case SYS_clone:
		return sys->arg[0] & UINT32_MAX;
	case SYS_clone3:
		return sys->arg[0] ? *(long *)sys->arg[0] & UINT32_MAX : 0;
	default:
		return -1;
	}
}

bool
intercept_waits_for_ever(const struct syscall *sys)
{
	int operation = (int)sys->arg[1] & ~FUTEX_CLOCK_REALTIME;

	return sys->number == SYS_futex && sys->arg[3] == 0 &&
	    (operation == FUTEX_WAIT_PRIVATE ||
		operation == FUTEX_WAIT_BITSET_PRIVATE) &&
	    os_thread_count() == 1 &&
	    *(volatile int *)sys->arg[0] == (int)sys->arg[2];
}

/*
 * Some system calls cannot be made from a signal handler, since they use or
 * change the stack.  A trampoline makes them after the handler has returned.
 */
static void
send_to_trampoline(const struct syscall *sys, greg_t *registers)
{
	long flags = intercept_clone_flags(sys);
	bool thread = flags >= 0 && (flags & CLONE_THREAD) != 0;

	for (size_t index = 0; index < INTERCEPT_TRAMPOLINES; index++) {
		greg_t place = 0;

		if (!atomic_compare_exchange_strong(
			&intercept_places[index], &place, registers[REG_RIP]) &&
		    place != registers[REG_RIP])
			continue;
		registers[REG_RIP] = (greg_t)(intercept_trampolines +
		    index * INTERCEPT_TRAMPOLINE_SIZE +
		    (thread ? INTERCEPT_TRAMPOLINE_SIZE / 2 : 0));
		return;
	}
	registers[REG_RAX] = -EAGAIN;
}

/* The kernel kills a thread that makes a system call with SIGSYS blocked. */
static long
run_with_sigsys(struct syscall sys)
{
	ucontext_t *frame = sys.frame;
	struct action action;
	uint64_t mask;
	long result;
	int at = sys.number == SYS_rt_sigsuspend ? 0 : 1;

	if (sys.arg[at] == 0)
		return intercept_run(&sys);
	if (sys.number == SYS_rt_sigaction) {
		action = *(struct action *)sys.arg[at];
		if (sys.arg[0] == SIGSYS) {
			if (sys.arg[2] != 0)
				*(struct action *)sys.arg[2] = programs_action;
			programs_action = action;
			return 0;
		}
		action.mask &= ~SIGSYS_BIT;
		sys.arg[at] = (long)&action;
		return intercept_run(&sys);
	}
	mask = *(uint64_t *)sys.arg[at] & ~SIGSYS_BIT;
	sys.arg[at] = (long)&mask;
	result = intercept_run(&sys);
	/* The return from this handler installs the mask in its frame. */
	intercept_bypass(SYS_rt_sigprocmask, SIG_BLOCK, 0,
	    (long)&frame->uc_sigmask, sizeof mask, 0, 0);
	return result;
}

/* A SIGSYS from seccomp or kill goes where it would have gone. */
static void
pass_on(siginfo_t *info, void *frame)
{
	if (programs_action.handler > (uintptr_t)SIG_IGN) {
		((void (*)(int, siginfo_t *, void *))programs_action.handler)(
		    SIGSYS, info, frame);
		return;
	}
	swap_action(SIGSYS, &(struct action){ 0 }, NULL);
	intercept_bypass(SYS_kill,
	    intercept_bypass(SYS_getpid, 0, 0, 0, 0, 0, 0), SIGSYS, 0, 0, 0, 0);
}

static void
on_sigsys(int signal_number, siginfo_t *info, void *frame)
{
	greg_t *registers = ((ucontext_t *)frame)->uc_mcontext.gregs;
	struct syscall sys = { registers[REG_RAX],
		{ registers[REG_RDI], registers[REG_RSI], registers[REG_RDX],
		    registers[REG_R10], registers[REG_R8], registers[REG_R9] },
		0, frame };

	(void)signal_number;
	if (info->si_code != DISPATCHED) {
		pass_on(info, frame);
		return;
	}
	if (!handlers->before(&sys)) {
		if (intercept_clone_flags(&sys) >= 0 ||
		    sys.number == SYS_rt_sigreturn ||
		    sys.number == SYS_sigaltstack) {
			send_to_trampoline(&sys, registers);
			return;
		}
		if (sys.number == SYS_rt_sigaction ||
		    sys.number == SYS_rt_sigprocmask ||
		    sys.number == SYS_rt_sigsuspend)
			sys.result = run_with_sigsys(sys);
		else
			sys.result = intercept_run(&sys);
	}
	handlers->after(&sys);
	registers[REG_RAX] = sys.result;
}

bool
intercept_on_interrupt(void (*handler)(int))
{
	struct action action = { 0 };

	swap_action(INTERRUPT, NULL, &action);
	if (action.handler > (uintptr_t)SIG_IGN &&
	    action.handler != (uintptr_t)handler)
		return false;
	action = (struct action){ (uintptr_t)handler, SA_RESTART | HAS_RESTORER,
		intercept_restorer, UINT64_MAX };
	return swap_action(INTERRUPT, &action, NULL) == 0;
}

bool
intercept_interrupt(int thread)
{
	return syscall(SYS_tgkill, getpid(), thread, INTERRUPT) == 0;
}

static int
dispatch(void)
{
	return prctl(INTERCEPT_PRCTL, 1, intercept_code_start,
	    (uintptr_t)intercept_code_end - (uintptr_t)intercept_code_start,
	    &intercept_selector_);
}

const char *
intercept_install(const struct intercept_handlers *new_handlers)
{
	const char *tool = runtime_instrumented();
	struct action action = { 0 };

	/* An outer loop has installed them. */
	if (handlers != NULL)
		return NULL;
	if (tool != NULL && strcmp(tool, "AddressSanitizer") != 0)
		return tool;
	if (dispatch() != 0)
		return "the kernel has no syscall user dispatch";
	/* That was only a test, since this process runs no block. */
	prctl(INTERCEPT_PRCTL, 0, 0, 0, 0);
	handlers = new_handlers;
	for (int number = 1; number < NSIG; number++) {
		if (swap_action(number, NULL, &action) == 0 &&
		    (action.mask & SIGSYS_BIT) != 0) {
			action.mask &= ~SIGSYS_BIT;
			swap_action(number, &action, NULL);
		}
	}
	action = (struct action){ (uintptr_t)on_sigsys,
		SA_SIGINFO | SA_NODEFER | SA_RESTART | HAS_RESTORER,
		intercept_restorer, 0 };
	swap_action(SIGSYS, &action, &programs_action);
	return NULL;
}

void
intercept_resume(void)
{
	sigset_t sigsys;

	if (handlers == NULL)
		return;
	sigemptyset(&sigsys);
	sigaddset(&sigsys, SIGSYS);
	sigprocmask(SIG_UNBLOCK, &sigsys, NULL);
	dispatch();
}
