#include <sys/ptrace.h>
#include <sys/wait.h>

#include <err.h>
#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

#include "process.h"
#include "reserved.h"
#include "thread.h"

static void
trace(const struct thread *thread, int request, void *data)
{
	if (ptrace((enum __ptrace_request)request, thread->tid, NULL, data) !=
	    0)
		err(1, "process %ld of the program cannot be traced",
		    (long)thread->tid);
}

struct thread *
thread_adopt(struct process *process, pid_t tid)
{
	struct thread *thread = calloc(1, sizeof *thread);

	if (thread == NULL)
		err(1, NULL);
	thread->process = process;
	thread->tid = tid;
	trace(thread, PTRACE_SETOPTIONS,
	    (void *)(PTRACE_O_EXITKILL | PTRACE_O_TRACEFORK |
		PTRACE_O_TRACESYSGOOD));
	trace(thread, PTRACE_GETREGS, &thread->state.regs);
	return thread;
}

static int
await_stop(struct thread *thread, const struct predicate *pause)
{
	int status;

	while (waitpid(thread->tid, &status, __WALL) < 0) {
		if (errno != EINTR)
			err(1, "waitpid");
		if (pause != NULL && !thread->pausing &&
		    pause->holds(pause->context)) {
			thread->pausing = true;
			kill(thread->process->pid, SIGSTOP);
		}
	}
	if (!WIFSTOPPED(status))
		errx(1, "the program has %s",
		    WIFEXITED(status) ?
			"exited before its start" :
			"been killed, perhaps for lack of memory");
	return status;
}

void
thread_await_birth(pid_t tid)
{
	await_stop(&(struct thread){ .tid = tid }, NULL);
}

/*
 * Whether a replay gets the last signal too: it is a fault, or it comes from
 * the program, or from the server on the program's behalf.
 */
static bool
signal_is_replayed(const struct thread *thread)
{
	const siginfo_t *info = &thread->info;
	int number = info->si_signo;

	if (info->si_code <= 0)
		return info->si_pid == thread->process->pid ||
		    (info->si_pid == getpid() && number != SIGSTOP);
	return number == SIGSEGV || number == SIGBUS || number == SIGFPE ||
	    number == SIGILL || number == SIGTRAP || number == SIGSYS;
}

enum thread_event
thread_resume(struct thread *thread, int request, int signal_number,
    const struct predicate *pause)
{
	if (signal_number != 0)
		trace(thread, PTRACE_SETSIGINFO, &thread->info);
	for (;; signal_number = 0) {
		int status;

		trace(thread, request, (void *)(long)signal_number);
		status = await_stop(thread, pause);
		trace(thread, PTRACE_GETREGS, &thread->state.regs);
		if (WSTOPSIG(status) == (SIGTRAP | 0x80))
			return THREAD_SYSCALL;
		/* ptrace reports the fork of a snapshot as an event. */
		if (status >> 16 != 0)
			continue;
		trace(thread, PTRACE_GETSIGINFO, &thread->info);
		if (WSTOPSIG(status) == SIGTRAP && thread->info.si_code > 0)
			return THREAD_TRAPPED;
		if (signal_is_replayed(thread))
			return THREAD_SIGNALLED;
		if (WSTOPSIG(status) == SIGSTOP && thread->pausing) {
			thread->pausing = false;
			if (pause != NULL)
				return THREAD_PAUSED;
		}
	}
}

void
thread_set_regs(struct thread *thread)
{
	trace(thread, PTRACE_SETREGS, &thread->state.regs);
}

long
thread_syscall_at(struct thread *thread, uint64_t address, long number,
    const uint64_t *arguments)
{
	struct user_regs_struct *regs = &thread->state.regs, saved = *regs;
	siginfo_t info = thread->info;
	long result;

	regs->rip = address;
	regs->rax = (uint64_t)number;
	regs->orig_rax = saved.orig_rax = UINT64_MAX;
	regs->rdi = arguments[0];
	regs->rsi = arguments[1];
	regs->rdx = arguments[2];
	regs->r10 = arguments[3];
	regs->r8 = arguments[4];
	regs->r9 = arguments[5];
	thread_set_regs(thread);
	if (thread_resume(thread, PTRACE_CONT, 0, NULL) != THREAD_TRAPPED)
		errx(1, "the program has damaged the debugger's page in it");
	result = (long)regs->rax;
	*regs = saved;
	thread->info = info;
	thread_set_regs(thread);
	return result;
}

long
thread_syscall(struct thread *thread, long number, const uint64_t *arguments)
{
	return thread_syscall_at(thread, RESERVED_SYSCALL, number, arguments);
}
