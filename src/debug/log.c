#include <sys/mman.h>
#include <sys/param.h>
#include <sys/ptrace.h>
#include <sys/socket.h>
#include <sys/syscall.h>

#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "../helper.h"
#include "../text.h"
#include "log.h"
#include "os/hash.h"

#define CHUNK ((size_t)64 << 10)

/* The kernel's own results for a call that a signal has interrupted. */
#define RESTART_FIRST (-516)
#define RESTART_LAST  (-512)

/* Mapped files stay open for the replays, above the program's descriptors. */
#define KEPT_FROM 700

/* The outputs follow, each as a struct part and its bytes. */
struct record {
	int64_t tick, number, result, descriptor;
	uint64_t fingerprint, next;
};

struct part {
	uint64_t address, size;
};

static int file = -1;
static uint64_t length, written;
static pid_t program_pid;
static struct phrase reason;

void
log_open(pid_t pid)
{
	struct path path = helper_temporary();

	if ((file = mkostemp(path.text, O_CLOEXEC)) < 0 ||
	    unlink(path.text) != 0)
		err(1, "%s", path.text);
	program_pid = pid;
}

const char *
log_reason(void)
{
	return reason.text;
}

uint64_t
log_bytes(void)
{
	return length;
}

static void
put(uint64_t at, const void *data, size_t size)
{
	if (pwrite(file, data, size, (off_t)at) != (ssize_t)size)
		err(1, "cannot write the log of system calls");
}

static void
get(uint64_t at, void *data, size_t size)
{
	if (pread(file, data, size, (off_t)at) != (ssize_t)size)
		err(1, "cannot read the log of system calls");
}

static void
put_output(const struct tracee *tracee, uint64_t address, uint64_t size)
{
	static char chunk[CHUNK];
	struct part part = { address, 0 };

	for (; size > 0; size -= part.size, part.address += part.size) {
		if ((part.size = tracee_read(
			 tracee, part.address, chunk, MIN(size, CHUNK))) == 0)
			break;
		put(written, &part, sizeof part);
		put(written + sizeof part, chunk, part.size);
		written += sizeof part + part.size;
	}
}

static void
get_outputs(const struct tracee *tracee, uint64_t at, uint64_t end)
{
	static char chunk[CHUNK];
	struct part part;

	for (; at < end; at += sizeof part + part.size) {
		get(at, &part, sizeof part);
		get(at + sizeof part, chunk, part.size);
		tracee_write(tracee, part.address, chunk, part.size);
	}
}

/* What a replay must repeat: the arguments, and the start of what is written.
 */
static uint64_t
fingerprint(const struct tracee *tracee, const struct call *call)
{
	static char chunk[CHUNK];
	uint64_t hash = hash_bytes(call->arguments, sizeof call->arguments, 0);

	if (call->number != SYS_write)
		return hash;
	return hash_bytes(chunk,
	    tracee_read(tracee, call->arguments[1], chunk,
		MIN(call->arguments[2], CHUNK)),
	    hash);
}

static void
set_arguments(struct tracee *tracee, const uint64_t *arguments)
{
	struct user_regs_struct *regs = &tracee->now.regs;

	regs->rdi = arguments[0];
	regs->rsi = arguments[1];
	regs->r10 = arguments[3];
	regs->r8 = arguments[4];
}

/* Let the kernel make the call, perhaps with other arguments. */
static long
make(struct tracee *tracee, const struct call *call, const uint64_t *arguments,
    bool (*urgent)(void))
{
	bool altered =
	    memcmp(arguments, call->arguments, sizeof call->arguments) != 0;

	if (altered) {
		set_arguments(tracee, arguments);
		tracee_set_regs(tracee);
	}
	tracee_resume(tracee, PTRACE_SYSCALL, 0, urgent);
	if (altered) {
		set_arguments(tracee, call->arguments);
		tracee_set_regs(tracee);
	}
	return (long)tracee->now.regs.rax;
}

/* Let the kernel pass the call by, and give this result. */
static long
answer(struct tracee *tracee, long result)
{
	tracee->now.regs.orig_rax = UINT64_MAX;
	tracee->now.regs.rax = (uint64_t)result;
	tracee_set_regs(tracee);
	tracee_resume(tracee, PTRACE_SYSCALL, 0, NULL);
	return result;
}

static void
wind_back(struct tracee *tracee, uint64_t number)
{
	tracee->now.regs.rip -= TRACEE_CALL_SIZE;
	tracee->now.regs.rax = number;
	tracee->now.regs.orig_rax = UINT64_MAX;
	tracee->now.at_call = true;
	tracee_set_regs(tracee);
}

void
log_postpone(struct tracee *tracee)
{
	uint64_t number = tracee->now.regs.orig_rax;

	answer(tracee, 0);
	wind_back(tracee, number);
}

static enum log_outcome
end(struct tracee *tracee, struct phrase why)
{
	reason = why;
	log_postpone(tracee);
	return LOG_END;
}

static bool
is_repeated(const struct call *call)
{
	return call->kind == CALL_AGAIN || call->kind == CALL_MAP ||
	    (call->kind == CALL_SIGNAL &&
		(pid_t)call->arguments[0] == program_pid);
}

static bool
maps_file(const struct call *call)
{
	return call->number == SYS_mmap &&
	    !(call->arguments[3] & MAP_ANONYMOUS);
}

/* Each copy has a pid of its own, and must share no memory with the others. */
static long
make_repeated(
    struct tracee *tracee, const struct call *call, int64_t descriptor)
{
	uint64_t arguments[6];

	memcpy(arguments, call->arguments, sizeof arguments);
	if (call->kind == CALL_SIGNAL)
		arguments[0] = (uint64_t)tracee->pid;
	if (call->number == SYS_tgkill)
		arguments[1] = (uint64_t)tracee->pid;
	if (call->number == SYS_mmap && (arguments[3] & MAP_SHARED))
		arguments[3] =
		    (arguments[3] & ~(uint64_t)MAP_TYPE) | MAP_PRIVATE;
	if (descriptor >= 0)
		arguments[4] = (uint64_t)descriptor;
	return make(tracee, call, arguments, NULL);
}

static long
make_live(struct tracee *tracee, const struct call *call, bool (*urgent)(void))
{
	if (call->kind == CALL_PID)
		return answer(tracee, program_pid);
	if (call->kind == CALL_ABSENT)
		return answer(tracee, -ENOSYS);
	if (is_repeated(call))
		return make_repeated(tracee, call, -1);
	return make(tracee, call, call->arguments, urgent);
}

static bool
was_cut_short(struct tracee *tracee, const struct call *call, long result)
{
	if (is_repeated(call) || result < RESTART_FIRST ||
	    result > RESTART_LAST)
		return false;
	wind_back(tracee, (uint64_t)call->number);
	return true;
}

static enum log_outcome
record(struct tracee *tracee, const struct call *call, bool (*urgent)(void))
{
	struct record record = { tracee->now.tick, call->number, 0, -1,
		fingerprint(tracee, call), 0 };

	if (call->kind == CALL_EXIT)
		return end(tracee,
		    text_format("The program exits with status %d. It is held, "
				"so you can go back.",
			(int)call->arguments[0] & 0xff));
	if (call->kind == CALL_REFUSED)
		return end(tracee,
		    text_format(
			"The program %s (%s), which cannot be replayed. "
			"The history up to here can still be used.",
			call->refusal, calls_name(call->number)));
	record.result = make_live(tracee, call, urgent);
	if (was_cut_short(tracee, call, record.result))
		return LOG_POSTPONED;
	if (maps_file(call) && record.result >= 0)
		record.descriptor = tracee_call(tracee, SYS_fcntl,
		    (uint64_t[6]){
			call->arguments[4], F_DUPFD_CLOEXEC, KEPT_FROM });
	written = length + sizeof record;
	calls_outputs(tracee, call, record.result, put_output);
	record.next = written;
	put(length, &record, sizeof record);
	tracee->now.logged = length = written;
	return LOG_DONE;
}

static enum log_outcome
replay(struct tracee *tracee, const struct call *call)
{
	struct record record;

	get(tracee->now.logged, &record, sizeof record);
	if (record.number != call->number || record.tick != tracee->now.tick ||
	    record.fingerprint != fingerprint(tracee, call))
		return end(tracee,
		    text_format("The replay has diverged: it calls %s %s. The "
				"program may use rdtsc, rdrand or a mapped "
				"file that has changed.",
			calls_name(call->number),
			record.number == call->number ?
			    "with other data" :
			    "where the first run did not"));
	if (is_repeated(call) &&
	    (record.result >= 0 || call->kind != CALL_MAP)) {
		if (make_repeated(tracee, call, record.descriptor) !=
		    record.result) {
			reason = text_format(
			    "The replay has diverged: %s gave another result.",
			    calls_name(call->number));
			return LOG_END;
		}
	} else {
		answer(tracee, record.result);
		get_outputs(
		    tracee, tracee->now.logged + sizeof record, record.next);
		if (record.result == -EPIPE &&
		    (call->number != SYS_sendto ||
			!(call->arguments[3] & MSG_NOSIGNAL)))
			kill(tracee->pid, SIGPIPE);
	}
	tracee->now.logged = record.next;
	return LOG_DONE;
}

enum log_outcome
log_call(struct tracee *tracee, const struct call *call, bool (*urgent)(void))
{
	if (tracee->now.logged < length)
		return replay(tracee, call);
	return record(tracee, call, urgent);
}

enum log_outcome
log_call_aside(
    struct tracee *tracee, const struct call *call, bool (*urgent)(void))
{
	bool prints =
	    (call->number == SYS_write || call->number == SYS_writev) &&
	    ((int)call->arguments[0] == STDOUT_FILENO ||
		(int)call->arguments[0] == STDERR_FILENO);

	if (call->kind == CALL_EXIT || call->kind == CALL_REFUSED)
		return end(tracee,
		    text_format("A copy outside the history cannot call %s.",
			calls_name(call->number)));
	if (!prints && !is_repeated(call) &&
	    (call->kind == CALL_CHANGE || call->kind == CALL_SIGNAL))
		answer(tracee, -EPERM);
	else if (was_cut_short(tracee, call, make_live(tracee, call, urgent)))
		return LOG_POSTPONED;
	return LOG_DONE;
}
