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

#include "os/os.h"
#include "os/runtime.h"
#include "os/watch.h"
#include "os/watch_gates.h"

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

extern HIDDEN const char watch_code_start[], watch_code_end[];
extern HIDDEN const char watch_restorer[], watch_gates[];

HIDDEN _Atomic greg_t watch_places[WATCH_GATES];
volatile char watch_armed;

static const struct watch_handlers *handlers;
static struct action programs_action; /* for SIGSYS; gfortran sets one */

static long
swap_action(int signal_number, const struct action *new, struct action *old)
{
	return watch_syscall(SYS_rt_sigaction, signal_number, (long)new,
	    (long)old, sizeof new->mask, 0, 0);
}

long
watch_run(const struct watch_call *call)
{
	return watch_syscall(call->number, call->arg[0], call->arg[1],
	    call->arg[2], call->arg[3], call->arg[4], call->arg[5]);
}

long
watch_clone_flags(const struct watch_call *call)
{
	switch (call->number) {
	case SYS_fork:
	case SYS_vfork:
		return 0;
	case SYS_clone:
		return call->arg[0] & UINT32_MAX;
	case SYS_clone3:
		return call->arg[0] ? *(long *)call->arg[0] & UINT32_MAX : 0;
	default:
		return -1;
	}
}

bool
watch_waits_for_ever(const struct watch_call *call)
{
	int operation = (int)call->arg[1] & ~FUTEX_CLOCK_REALTIME;

	return call->number == SYS_futex && call->arg[3] == 0 &&
	    (operation == FUTEX_WAIT_PRIVATE ||
		operation == FUTEX_WAIT_BITSET_PRIVATE) &&
	    os_thread_count() == 1 &&
	    *(volatile int *)call->arg[0] == (int)call->arg[2];
}

/* Have the call made again, outside the signal handler. */
static void
send_through_gate(const struct watch_call *call, greg_t *registers)
{
	long flags = watch_clone_flags(call);
	bool thread = flags >= 0 && (flags & CLONE_THREAD) != 0;

	for (size_t gate = 0; gate < WATCH_GATES; gate++) {
		greg_t place = 0;

		if (!atomic_compare_exchange_strong(
			&watch_places[gate], &place, registers[REG_RIP]) &&
		    place != registers[REG_RIP])
			continue;
		registers[REG_RIP] =
		    (greg_t)(watch_gates + gate * WATCH_GATE_SIZE +
			(thread ? WATCH_GATE_SIZE / 2 : 0));
		return;
	}
	registers[REG_RAX] = -EAGAIN;
}

/* The kernel kills a thread that makes a call with SIGSYS blocked. */
static long
run_with_sigsys(struct watch_call call)
{
	ucontext_t *frame = call.frame;
	struct action action;
	uint64_t mask;
	long result;
	int at = call.number == SYS_rt_sigsuspend ? 0 : 1;

	if (call.arg[at] == 0)
		return watch_run(&call);
	if (call.number == SYS_rt_sigaction) {
		action = *(struct action *)call.arg[at];
		if (call.arg[0] == SIGSYS) {
			if (call.arg[2] != 0)
				*(struct action *)call.arg[2] = programs_action;
			programs_action = action;
			return 0;
		}
		action.mask &= ~SIGSYS_BIT;
		call.arg[at] = (long)&action;
		return watch_run(&call);
	}
	mask = *(uint64_t *)call.arg[at] & ~SIGSYS_BIT;
	call.arg[at] = (long)&mask;
	result = watch_run(&call);
	/* The return from this handler installs the mask in its frame. */
	watch_syscall(SYS_rt_sigprocmask, SIG_BLOCK, 0,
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
	watch_syscall(SYS_kill, watch_syscall(SYS_getpid, 0, 0, 0, 0, 0, 0),
	    SIGSYS, 0, 0, 0, 0);
}

static void
on_sigsys(int signal_number, siginfo_t *info, void *frame)
{
	greg_t *registers = ((ucontext_t *)frame)->uc_mcontext.gregs;
	struct watch_call call = { registers[REG_RAX],
		{ registers[REG_RDI], registers[REG_RSI], registers[REG_RDX],
		    registers[REG_R10], registers[REG_R8], registers[REG_R9] },
		0, frame };

	(void)signal_number;
	if (info->si_code != DISPATCHED) {
		pass_on(info, frame);
		return;
	}
	if (!handlers->before(&call)) {
		if (watch_clone_flags(&call) >= 0 ||
		    call.number == SYS_rt_sigreturn ||
		    call.number == SYS_sigaltstack) {
			send_through_gate(&call, registers);
			return;
		}
		if (call.number == SYS_rt_sigaction ||
		    call.number == SYS_rt_sigprocmask ||
		    call.number == SYS_rt_sigsuspend)
			call.result = run_with_sigsys(call);
		else
			call.result = watch_run(&call);
	}
	handlers->after(&call);
	registers[REG_RAX] = call.result;
}

bool
watch_on_interrupt(void (*handler)(int))
{
	struct action action = { 0 };

	swap_action(INTERRUPT, NULL, &action);
	if (action.handler > (uintptr_t)SIG_IGN &&
	    action.handler != (uintptr_t)handler)
		return false;
	action = (struct action){ (uintptr_t)handler, SA_RESTART | HAS_RESTORER,
		watch_restorer, UINT64_MAX };
	return swap_action(INTERRUPT, &action, NULL) == 0;
}

bool
watch_interrupt(int thread)
{
	return syscall(SYS_tgkill, getpid(), thread, INTERRUPT) == 0;
}

static int
dispatch(void)
{
	return prctl(WATCH_PRCTL, 1, watch_code_start,
	    (uintptr_t)watch_code_end - (uintptr_t)watch_code_start,
	    &watch_armed);
}

const char *
watch_start(const struct watch_handlers *new_handlers)
{
	const char *tool = runtime_instrumented();
	struct action action = { 0 };

	/* An outer loop has started it. */
	if (handlers != NULL)
		return NULL;
	if (tool != NULL && strcmp(tool, "AddressSanitizer") != 0)
		return tool;
	if (dispatch() != 0)
		return "the kernel has no syscall user dispatch";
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
		watch_restorer, 0 };
	swap_action(SIGSYS, &action, &programs_action);
	return NULL;
}

void
watch_resume(void)
{
	sigset_t sigsys;

	if (handlers == NULL)
		return;
	sigemptyset(&sigsys);
	sigaddset(&sigsys, SIGSYS);
	sigprocmask(SIG_UNBLOCK, &sigsys, NULL);
	dispatch();
}
