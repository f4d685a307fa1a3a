#include <sys/mman.h>
#include <sys/param.h>
#include <sys/ptrace.h>
#include <sys/syscall.h>

#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "../helper.h"
#include "log.h"
#include "os/hash.h"
#include "os/syscalls.h"

#define SYSCALL_INSTRUCTION_SIZE 2

/* The kernel's own results for a system call that a signal has interrupted. */
#define RESTART_FIRST (-516)
#define RESTART_LAST  (-512)

/*
 * Each mapped file is kept open for the replays, under a descriptor of at least
 * this number, so that it is out of the program's way.
 */
#define KEPT_FROM 700

/* In the file, a record is followed by its outputs, each with its bytes. */
struct record {
	int64_t tick, number, result;
	int64_t descriptor; /* of the file that was mapped, or -1 */
	uint64_t fingerprint;
	uint64_t next; /* the place of the next record */
};

struct output {
	uint64_t address, size;
};

void
log_open(struct log *log, pid_t pid)
{
	struct path path = helper_temporary();

	if ((log->file = mkostemp(path.text, O_CLOEXEC)) < 0 ||
	    unlink(path.text) != 0)
		err(1, "%s", path.text);
	log->length = 0;
	log->pid = pid;
}

static void
put(const struct log *log, uint64_t at, const void *data, size_t size)
{
	if (pwrite(log->file, data, size, (off_t)at) != (ssize_t)size)
		err(1, "cannot write the log of system calls");
}

static void
get(const struct log *log, uint64_t at, void *data, size_t size)
{
	if (pread(log->file, data, size, (off_t)at) != (ssize_t)size)
		err(1, "cannot read the log of system calls");
}

static void
save_output(void *context, const struct process *process, uint64_t address,
    uint64_t size)
{
	struct log *log = context;
	struct output output = { address, 0 };

	for (; size > 0; size -= output.size, output.address += output.size) {
		output.size = process_read(
		    process, output.address, log->chunk, MIN(size, LOG_CHUNK));
		if (output.size == 0)
			break;
		put(log, log->written, &output, sizeof output);
		put(log, log->written + sizeof output, log->chunk, output.size);
		log->written += sizeof output + output.size;
	}
}

static void
restore_outputs(
    struct log *log, const struct process *process, uint64_t at, uint64_t end)
{
	struct output output;

	for (; at < end; at += sizeof output + output.size) {
		get(log, at, &output, sizeof output);
		get(log, at + sizeof output, log->chunk, output.size);
		process_write(process, output.address, log->chunk, output.size);
	}
}

/*
 * A hash of what must be the same in a replay: the arguments and, for write(),
 * the start of the data.
 */
static uint64_t
fingerprint(struct log *log, const struct process *process,
    const struct syscall_entry *syscall)
{
	uint64_t hash =
	    hash_bytes(syscall->arguments, sizeof syscall->arguments, 0);
	size_t size;

	if (syscall->number != SYS_write)
		return hash;
	size = process_read(process, syscall->arguments[1], log->chunk,
	    MIN(syscall->arguments[2], LOG_CHUNK));
	return hash_bytes(log->chunk, size, hash);
}

/* Set those arguments that repeat() may alter. */
static void
set_arguments(struct thread *thread, const uint64_t *arguments)
{
	struct user_regs_struct *regs = &thread->state.regs;

	regs->rdi = arguments[0];
	regs->rsi = arguments[1];
	regs->r10 = arguments[3];
	regs->r8 = arguments[4];
	thread_set_regs(thread);
}

/* Let the kernel make the system call, perhaps with other arguments. */
static long
execute(struct thread *thread, const struct syscall_entry *syscall,
    const uint64_t *arguments, const struct predicate *interrupted)
{
	bool altered = memcmp(arguments, syscall->arguments,
			   sizeof syscall->arguments) != 0;

	if (altered)
		set_arguments(thread, arguments);
	thread_resume(thread, PTRACE_SYSCALL, 0, interrupted);
	if (altered)
		set_arguments(thread, syscall->arguments);
	return (long)thread->state.regs.rax;
}

/* Make the kernel skip the system call, and give the thread this result. */
static long
answer(struct thread *thread, long result)
{
	thread->state.regs.orig_rax = UINT64_MAX;
	thread->state.regs.rax = (uint64_t)result;
	thread_set_regs(thread);
	thread_resume(thread, PTRACE_SYSCALL, 0, NULL);
	return result;
}

/* Put a thread that is leaving a system call back before it. */
static void
rewind_thread(struct thread *thread, uint64_t number)
{
	thread->state.regs.rip -= SYSCALL_INSTRUCTION_SIZE;
	thread->state.regs.rax = number;
	thread->state.regs.orig_rax = UINT64_MAX;
	thread->state.rewound = true;
	thread_set_regs(thread);
}

void
log_postpone(struct thread *thread)
{
	uint64_t number = thread->state.regs.orig_rax;

	answer(thread, 0);
	rewind_thread(thread, number);
}

static enum log_outcome
end_history(struct log *log, struct thread *thread, struct phrase reason)
{
	log->reason = reason;
	log_postpone(thread);
	return LOG_END;
}

static bool
is_repeated(const struct log *log, const struct syscall_entry *syscall)
{
	return syscall->policy == POLICY_REPEAT ||
	    syscall->policy == POLICY_REPEAT_MAPPING ||
	    (syscall->policy == POLICY_SIGNAL &&
		(pid_t)syscall->arguments[0] == log->pid);
}

static bool
maps_file(const struct syscall_entry *syscall)
{
	return syscall->number == SYS_mmap &&
	    !(syscall->arguments[3] & MAP_ANONYMOUS);
}

/*
 * Make a system call that every copy makes for itself.  Its arguments are
 * adapted, since each copy has a pid of its own and must share no memory with
 * the others.  A file is mapped from `descriptor`, unless that is negative.
 */
static long
repeat(struct thread *thread, const struct syscall_entry *syscall,
    int64_t descriptor)
{
	uint64_t arguments[6];

	memcpy(arguments, syscall->arguments, sizeof arguments);
	if (syscall->number == SYS_tkill)
		arguments[0] = (uint64_t)thread->tid;
	else if (syscall->policy == POLICY_SIGNAL)
		arguments[0] = (uint64_t)thread->process->pid;
	if (syscall->number == SYS_tgkill)
		arguments[1] = (uint64_t)thread->tid;
	if (syscall->number == SYS_mmap && (arguments[3] & MAP_SHARED))
		arguments[3] =
		    (arguments[3] & ~(uint64_t)MAP_TYPE) | MAP_PRIVATE;
	if (descriptor >= 0)
		arguments[4] = (uint64_t)descriptor;
	return execute(thread, syscall, arguments, NULL);
}

/*
 * Carry out a system call that has no record, and set the result.  Returns
 * false if a signal has cut it short, with the thread put back before it.
 */
static bool
carry_out(const struct log *log, struct thread *thread,
    const struct syscall_entry *syscall, const struct predicate *interrupted,
    long *result)
{
	if (is_repeated(log, syscall)) {
		*result = repeat(thread, syscall, -1);
		return true;
	}
	if (syscall->policy == POLICY_GIVE_PID)
		*result = answer(thread, log->pid);
	else if (syscall->policy == POLICY_GIVE_ENOSYS)
		*result = answer(thread, -ENOSYS);
	else
		*result =
		    execute(thread, syscall, syscall->arguments, interrupted);
	if (*result < RESTART_FIRST || *result > RESTART_LAST)
		return true;
	rewind_thread(thread, (uint64_t)syscall->number);
	return false;
}

static enum log_outcome
append(struct log *log, struct thread *thread,
    const struct syscall_entry *syscall, const struct predicate *interrupted)
{
	struct process *process = thread->process;
	struct record record = { .tick = process->tick,
		.number = syscall->number,
		.descriptor = -1,
		.fingerprint = fingerprint(log, process, syscall) };

	if (syscall->policy == POLICY_EXIT)
		return end_history(log, thread,
		    text_format("The program exits with status %d. It is held, "
				"so you can go back.",
			(int)syscall->arguments[0] & 0xff));
	if (syscall->policy == POLICY_REFUSE)
		return end_history(log, thread,
		    text_format(
			"The program %s (%s), which cannot be replayed. "
			"The history up to here can still be used.",
			syscall->refusal, syscalls_name(syscall->number)));
	if (!carry_out(log, thread, syscall, interrupted, &record.result))
		return LOG_POSTPONED;
	if (maps_file(syscall) && record.result >= 0)
		record.descriptor = thread_syscall(thread, SYS_fcntl,
		    (uint64_t[6]){
			syscall->arguments[4], F_DUPFD_CLOEXEC, KEPT_FROM });
	log->written = log->length + sizeof record;
	syscall_policy_outputs(
	    process, syscall, record.result, save_output, log);
	record.next = log->written;
	put(log, log->length, &record, sizeof record);
	process->logged = log->length = log->written;
	return LOG_DONE;
}

static enum log_outcome
replay(
    struct log *log, struct thread *thread, const struct syscall_entry *syscall)
{
	struct process *process = thread->process;
	struct record record;

	get(log, process->logged, &record, sizeof record);
	if (record.number != syscall->number || record.tick != process->tick ||
	    record.fingerprint != fingerprint(log, process, syscall))
		return end_history(log, thread,
		    text_format("The replay has diverged: it calls %s %s. The "
				"program may use rdtsc, rdrand or a mapped "
				"file that has changed.",
			syscalls_name(syscall->number),
			record.number == syscall->number ?
			    "with other data" :
			    "where the first run did not"));
	/* A mapping that failed is not tried again, since it might succeed. */
	if (is_repeated(log, syscall) &&
	    (record.result >= 0 || syscall->policy != POLICY_REPEAT_MAPPING)) {
		if (repeat(thread, syscall, record.descriptor) !=
		    record.result) {
			log->reason = text_format(
			    "The replay has diverged: %s gave another result.",
			    syscalls_name(syscall->number));
			return LOG_END;
		}
	} else {
		answer(thread, record.result);
		restore_outputs(
		    log, process, process->logged + sizeof record, record.next);
		if (syscall_policy_raises_sigpipe(syscall, record.result))
			kill(process->pid, SIGPIPE);
	}
	process->logged = record.next;
	return LOG_DONE;
}

enum log_outcome
log_syscall(struct log *log, struct thread *thread,
    const struct syscall_entry *syscall, const struct predicate *interrupted)
{
	if (thread->process->logged < log->length)
		return replay(log, thread, syscall);
	return append(log, thread, syscall, interrupted);
}

enum log_outcome
log_bypass(struct log *log, struct thread *thread,
    const struct syscall_entry *syscall, const struct predicate *interrupted)
{
	enum syscall_policy policy = syscall->policy;
	int descriptor = (int)syscall->arguments[0];
	bool prints =
	    (syscall->number == SYS_write || syscall->number == SYS_writev) &&
	    (descriptor == STDOUT_FILENO || descriptor == STDERR_FILENO);
	long result;

	if (policy == POLICY_EXIT || policy == POLICY_REFUSE)
		return end_history(log, thread,
		    text_format("A copy outside the history cannot call %s.",
			syscalls_name(syscall->number)));
	if (!prints && !is_repeated(log, syscall) &&
	    (policy == POLICY_LOG_CHANGE || policy == POLICY_SIGNAL))
		answer(thread, -EPERM);
	else if (!carry_out(log, thread, syscall, interrupted, &result))
		return LOG_POSTPONED;
	return LOG_DONE;
}
