#include <sys/mman.h>
#include <sys/ptrace.h>
#include <sys/syscall.h>
#include <sys/wait.h>

#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "../text.h"
#include "tracee.h"

static void
trace(int request, pid_t pid, void *data)
{
	if (ptrace((enum __ptrace_request)request, pid, NULL, data) != 0)
		err(1, "process %ld of the program cannot be traced",
		    (long)pid);
}

struct tracee *
tracee_adopt(pid_t pid)
{
	struct tracee *tracee = calloc(1, sizeof *tracee);

	if (tracee == NULL)
		err(1, NULL);
	tracee->pid = pid;
	tracee->memory = open(
	    text_format("/proc/%ld/mem", (long)pid).text, O_RDWR | O_CLOEXEC);
	if (tracee->memory < 0)
		err(1, "the memory of process %ld", (long)pid);
	trace(PTRACE_SETOPTIONS, pid,
	    (void *)(PTRACE_O_EXITKILL | PTRACE_O_TRACEFORK |
		PTRACE_O_TRACESYSGOOD));
	trace(PTRACE_GETREGS, pid, &tracee->now.regs);
	return tracee;
}

void
tracee_kill(struct tracee *tracee)
{
	int status = 0;

	if (tracee == NULL)
		return;
	kill(tracee->pid, SIGKILL);
	while (waitpid(tracee->pid, &status, __WALL) < 0 ? errno == EINTR :
							   WIFSTOPPED(status))
		;
	close(tracee->memory);
	free(tracee);
}

static int
await_stop(struct tracee *tracee, bool (*urgent)(void))
{
	int status;

	while (waitpid(tracee->pid, &status, __WALL) < 0) {
		if (errno != EINTR)
			err(1, "waitpid");
		if (urgent != NULL && !tracee->pausing && urgent()) {
			tracee->pausing = true;
			kill(tracee->pid, SIGSTOP);
		}
	}
	if (!WIFSTOPPED(status))
		errx(1, "the program has %s",
		    WIFEXITED(status) ?
			"exited before its start" :
			"been killed, perhaps for lack of memory");
	return status;
}

static bool
is_own(const struct tracee *tracee)
{
	const siginfo_t *info = &tracee->info;
	int number = info->si_signo;

	if (info->si_code <= 0)
		return info->si_pid == tracee->pid ||
		    (info->si_pid == getpid() && number != SIGSTOP);
	return number == SIGSEGV || number == SIGBUS || number == SIGFPE ||
	    number == SIGILL || number == SIGTRAP || number == SIGSYS;
}

enum tracee_event
tracee_resume(
    struct tracee *tracee, int request, int signal_number, bool (*urgent)(void))
{
	if (signal_number != 0)
		trace(PTRACE_SETSIGINFO, tracee->pid, &tracee->info);
	for (;; signal_number = 0) {
		int status;

		trace(request, tracee->pid, (void *)(long)signal_number);
		status = await_stop(tracee, urgent);
		trace(PTRACE_GETREGS, tracee->pid, &tracee->now.regs);
		if (WSTOPSIG(status) == (SIGTRAP | 0x80))
			return TRACEE_CALLING;
		if (status >> 16 != 0)
			continue;
		trace(PTRACE_GETSIGINFO, tracee->pid, &tracee->info);
		if (WSTOPSIG(status) == SIGTRAP && tracee->info.si_code > 0)
			return TRACEE_TRAPPED;
		if (is_own(tracee))
			return TRACEE_SIGNALLED;
		if (WSTOPSIG(status) == SIGSTOP && tracee->pausing) {
			tracee->pausing = false;
			if (urgent != NULL)
				return TRACEE_PAUSED;
		}
	}
}

void
tracee_set_regs(struct tracee *tracee)
{
	trace(PTRACE_SETREGS, tracee->pid, &tracee->now.regs);
}

size_t
tracee_read(
    const struct tracee *tracee, uint64_t address, void *data, size_t size)
{
	ssize_t got = pread(tracee->memory, data, size, (off_t)address);

	return got > 0 ? (size_t)got : 0;
}

size_t
tracee_write(const struct tracee *tracee, uint64_t address, const void *data,
    size_t size)
{
	ssize_t put = pwrite(tracee->memory, data, size, (off_t)address);

	return put > 0 ? (size_t)put : 0;
}

uint64_t
tracee_peek(const struct tracee *tracee, uint64_t address)
{
	uint64_t value = 0;

	tracee_read(tracee, address, &value, sizeof value);
	return value;
}

void
tracee_poke(const struct tracee *tracee, uint64_t address, uint64_t value)
{
	tracee_write(tracee, address, &value, sizeof value);
}

static const unsigned char call_code[] = { 0x0f, 0x05, TRACEE_TRAP };

static long
call_at(struct tracee *tracee, uint64_t address, long number,
    const uint64_t *arguments)
{
	struct user_regs_struct *regs = &tracee->now.regs, saved = *regs;
	siginfo_t info = tracee->info;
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
	tracee_set_regs(tracee);
	if (tracee_resume(tracee, PTRACE_CONT, 0, NULL) != TRACEE_TRAPPED)
		errx(1, "the program has damaged the debugger's page in it");
	result = (long)regs->rax;
	*regs = saved;
	tracee->info = info;
	tracee_set_regs(tracee);
	return result;
}

long
tracee_call(struct tracee *tracee, long number, const uint64_t *arguments)
{
	return call_at(tracee, TRACEE_CODE, number, arguments);
}

void
tracee_furnish(struct tracee *tracee)
{
	uint64_t pc = tracee->now.regs.rip, code = tracee_peek(tracee, pc);
	uint64_t map[] = { TRACEE_CODE, TRACEE_END - TRACEE_CODE,
		PROT_READ | PROT_EXEC,
		MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED_NOREPLACE, UINT64_MAX,
		0 };

	tracee_write(tracee, pc, call_code, sizeof call_code);
	if ((uint64_t)call_at(tracee, pc, SYS_mmap, map) != TRACEE_CODE)
		errx(1, "the debugger's page does not fit into the program");
	tracee_poke(tracee, pc, code);
	tracee_write(tracee, TRACEE_CODE, call_code, sizeof call_code);
	tracee_call(tracee, SYS_mprotect,
	    (uint64_t[6]){ TRACEE_DATA, TRACEE_END - TRACEE_DATA,
		PROT_READ | PROT_WRITE });
}

struct tracee *
tracee_fork(struct tracee *parent)
{
	struct tracee newborn = { 0 }, *child;
	long pid = tracee_call(parent, SYS_clone,
	    (uint64_t[6]){ CLONE_FILES | CLONE_FS | CLONE_PARENT | SIGCHLD });

	if (pid < 0) {
		errno = (int)-pid;
		err(1, "cannot fork a snapshot; lower FORKREV_SNAPSHOTS");
	}
	newborn.pid = (pid_t)pid;
	await_stop(&newborn, NULL);
	child = tracee_adopt(newborn.pid);
	child->now = parent->now;
	tracee_set_regs(child);
	return child;
}

uint64_t
tracee_figure(
    const struct tracee *tracee, const char *file, const char *key, int base)
{
	FILE *in = fopen(
	    text_format("/proc/%ld/%s", (long)tracee->pid, file).text, "re");
	uint64_t figure = 0;
	char line[256];

	if (in == NULL)
		return 0;
	while (fgets(line, sizeof line, in) != NULL) {
		if (strncmp(line, key, strlen(key)) == 0)
			figure = strtoull(line + strlen(key), NULL, base);
	}
	fclose(in);
	return figure;
}
