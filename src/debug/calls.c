#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/param.h>
#include <sys/syscall.h>
#include <sys/uio.h>

#include <fcntl.h>
#include <sched.h>

#include "calls.h"

/* Sizes of an output that are not a number of bytes. */
enum { RESULT = -1, VECTOR = -2, POLLED = -3, FD_SET_SIZE = -4, GROUPS = -5 };

#define C(name, kind, ...) [SYS_##name] = { kind, { __VA_ARGS__ } }
#define NONE         \
	{            \
		0, 0 \
	}

static const struct rule {
	enum call_kind kind;
	struct output {
		short argument, size;
	} outputs[4];
} rules[] = {
	/* clang-format off */
	C(read, CALL_CHANGE, { 1, RESULT }), C(pread64, CALL_QUERY, { 1, RESULT }),
	C(readv, CALL_CHANGE, { 1, VECTOR }), C(preadv, CALL_QUERY, { 1, VECTOR }),
	C(getdents64, CALL_CHANGE, { 1, RESULT }), C(getrandom, CALL_QUERY, { 0, RESULT }),
	C(readlink, CALL_QUERY, { 1, RESULT }), C(readlinkat, CALL_QUERY, { 2, RESULT }),
	C(getcwd, CALL_QUERY, { 0, RESULT }), C(recvfrom, CALL_CHANGE, { 1, RESULT }),
	C(stat, CALL_QUERY, { 1, 144 }), C(lstat, CALL_QUERY, { 1, 144 }),
	C(fstat, CALL_QUERY, { 1, 144 }), C(newfstatat, CALL_QUERY, { 2, 144 }),
	C(statx, CALL_QUERY, { 4, 256 }), C(statfs, CALL_QUERY, { 1, 120 }),
	C(fstatfs, CALL_QUERY, { 1, 120 }), C(uname, CALL_QUERY, { 0, 390 }),
	C(sysinfo, CALL_QUERY, { 0, 112 }), C(times, CALL_QUERY, { 0, 32 }),
	C(getrusage, CALL_QUERY, { 1, 144 }), C(time, CALL_QUERY, { 0, 8 }),
	C(clock_gettime, CALL_QUERY, { 1, 16 }), C(clock_getres, CALL_QUERY, { 1, 16 }),
	C(gettimeofday, CALL_QUERY, { 0, 16 }, { 1, 8 }), C(getcpu, CALL_QUERY, { 0, 4 }, { 1, 4 }),
	C(sched_getaffinity, CALL_QUERY, { 2, RESULT }), C(getgroups, CALL_QUERY, { 1, GROUPS }),
	C(getresuid, CALL_QUERY, { 0, 4 }, { 1, 4 }, { 2, 4 }),
	C(getresgid, CALL_QUERY, { 0, 4 }, { 1, 4 }, { 2, 4 }),
	C(pipe, CALL_CHANGE, { 0, 8 }), C(pipe2, CALL_CHANGE, { 0, 8 }),
	C(socketpair, CALL_CHANGE, { 3, 8 }),
	C(poll, CALL_QUERY, { 0, POLLED }), C(ppoll, CALL_QUERY, { 0, POLLED }, { 2, 16 }),
	C(select, CALL_QUERY, { 1, FD_SET_SIZE }, { 2, FD_SET_SIZE }, { 3, FD_SET_SIZE }, { 4, 16 }),
	C(pselect6, CALL_QUERY, { 1, FD_SET_SIZE }, { 2, FD_SET_SIZE }, { 3, FD_SET_SIZE }, { 4, 16 }),
	C(ioctl, CALL_QUERY, NONE), C(fcntl, CALL_CHANGE, NONE),

	C(access, CALL_QUERY, NONE), C(faccessat, CALL_QUERY, NONE), C(faccessat2, CALL_QUERY, NONE),
	C(getuid, CALL_QUERY, NONE), C(geteuid, CALL_QUERY, NONE), C(getgid, CALL_QUERY, NONE),
	C(getegid, CALL_QUERY, NONE), C(getppid, CALL_QUERY, NONE), C(getpgrp, CALL_QUERY, NONE),
	C(getpriority, CALL_QUERY, NONE), C(futex, CALL_QUERY, NONE), C(pause, CALL_QUERY, NONE),
	C(nanosleep, CALL_QUERY, NONE), C(clock_nanosleep, CALL_QUERY, NONE),
	C(sched_yield, CALL_QUERY, NONE), C(fadvise64, CALL_QUERY, NONE),
	C(wait4, CALL_QUERY, NONE), C(msync, CALL_QUERY, NONE),

	C(write, CALL_CHANGE, NONE), C(writev, CALL_CHANGE, NONE), C(pwrite64, CALL_CHANGE, NONE),
	C(pwritev, CALL_CHANGE, NONE), C(open, CALL_CHANGE, NONE), C(openat, CALL_CHANGE, NONE),
	C(creat, CALL_CHANGE, NONE), C(close, CALL_CHANGE, NONE), C(lseek, CALL_CHANGE, NONE),
	C(dup, CALL_CHANGE, NONE), C(dup2, CALL_CHANGE, NONE), C(dup3, CALL_CHANGE, NONE),
	C(fsync, CALL_CHANGE, NONE), C(fdatasync, CALL_CHANGE, NONE), C(flock, CALL_CHANGE, NONE),
	C(truncate, CALL_CHANGE, NONE), C(ftruncate, CALL_CHANGE, NONE), C(fallocate, CALL_CHANGE, NONE),
	C(chdir, CALL_CHANGE, NONE), C(fchdir, CALL_CHANGE, NONE), C(umask, CALL_CHANGE, NONE),
	C(mkdir, CALL_CHANGE, NONE), C(mkdirat, CALL_CHANGE, NONE), C(rmdir, CALL_CHANGE, NONE),
	C(unlink, CALL_CHANGE, NONE), C(unlinkat, CALL_CHANGE, NONE), C(rename, CALL_CHANGE, NONE),
	C(renameat, CALL_CHANGE, NONE), C(renameat2, CALL_CHANGE, NONE), C(link, CALL_CHANGE, NONE),
	C(linkat, CALL_CHANGE, NONE), C(symlink, CALL_CHANGE, NONE), C(symlinkat, CALL_CHANGE, NONE),
	C(chmod, CALL_CHANGE, NONE), C(fchmod, CALL_CHANGE, NONE), C(fchmodat, CALL_CHANGE, NONE),
	C(utimensat, CALL_CHANGE, NONE), C(socket, CALL_CHANGE, NONE), C(connect, CALL_CHANGE, NONE),
	C(sendto, CALL_CHANGE, NONE), C(shutdown, CALL_CHANGE, NONE), C(setsockopt, CALL_CHANGE, NONE),

	C(rt_sigaction, CALL_AGAIN, NONE), C(rt_sigprocmask, CALL_AGAIN, NONE),
	C(rt_sigreturn, CALL_AGAIN, NONE), C(rt_sigpending, CALL_AGAIN, NONE),
	C(sigaltstack, CALL_AGAIN, NONE), C(prlimit64, CALL_AGAIN, NONE),
	C(getrlimit, CALL_AGAIN, NONE), C(setrlimit, CALL_AGAIN, NONE),
	C(set_robust_list, CALL_AGAIN, NONE),
	C(brk, CALL_MAP, NONE), C(mmap, CALL_MAP, NONE), C(munmap, CALL_MAP, NONE),
	C(mremap, CALL_MAP, NONE), C(mprotect, CALL_MAP, NONE), C(madvise, CALL_MAP, NONE),
	C(arch_prctl, CALL_MAP, NONE),
	C(kill, CALL_SIGNAL, NONE), C(tkill, CALL_SIGNAL, NONE), C(tgkill, CALL_SIGNAL, NONE),
	C(getpid, CALL_PID, NONE), C(gettid, CALL_PID, NONE), C(set_tid_address, CALL_PID, NONE),
	/* Their callers do without, or fall back on read and write. */
	C(rseq, CALL_ABSENT, NONE), C(copy_file_range, CALL_ABSENT, NONE), C(sendfile, CALL_ABSENT, NONE),
	C(exit, CALL_EXIT, NONE), C(exit_group, CALL_EXIT, NONE),
	/* clang-format on */
};

const char *
calls_name(long number)
{
	static const char *const names[] = {
#include "call_names.inc"
	};

	if (number < 0 || (size_t)number >= sizeof names / sizeof *names ||
	    names[number] == NULL)
		return "unknown";
	return names[number];
}

/* How much an ioctl or fcntl fills in; -1 if that is not known. */
static int
control_size(const struct call *call)
{
	unsigned request = (unsigned)call->arguments[1];

	if (call->number == SYS_fcntl)
		return request == F_GETLK || request == F_OFD_GETLK ?
		    (int)sizeof(struct flock) :
		    0;
	switch (request) {
	case TCGETS:
		return 36; /* the kernel's termios, not libc's */
	case TIOCGWINSZ:
		return sizeof(struct winsize);
	case FIONREAD:
	case TIOCGPGRP:
		return sizeof(int);
	case TCSETS:
	case TCSETSW:
	case TCSETSF:
	case FIONBIO:
	case FIOCLEX:
		return 0;
	default:
		return -1;
	}
}

static const char *
refusal(const struct tracee *tracee, const struct call *call)
{
	const uint64_t *arguments = call->arguments;

	switch (call->number) {
	case SYS_clone:
	case SYS_clone3:
		if ((call->number == SYS_clone ?
			    arguments[0] :
			    tracee_peek(tracee, arguments[0])) &
		    CLONE_THREAD)
			return "starts a thread";
		/* FALLTHROUGH */
	case SYS_fork:
	case SYS_vfork:
		return "forks a process";
	case SYS_execve:
	case SYS_execveat:
		return "calls exec";
	case SYS_ioctl:
		return control_size(call) < 0 ? "controls a device" : NULL;
	case SYS_recvfrom:
		return arguments[4] != 0 ? "asks for a sender's address" : NULL;
	case SYS_madvise:
		return arguments[2] == MADV_DONTFORK ||
			arguments[2] == MADV_WIPEONFORK ?
		    "hides memory from forks" :
		    NULL;
	case SYS_mmap:
		return (arguments[3] & (MAP_SHARED | MAP_ANONYMOUS)) ==
			    MAP_SHARED &&
			(arguments[2] & PROT_WRITE) ?
		    "maps a file to write to it" :
		    NULL;
	default:
		return call->kind == CALL_REFUSED ?
		    "makes an unsupported system call" :
		    NULL;
	}
}

struct call
calls_identify(const struct tracee *tracee)
{
	const struct user_regs_struct *regs = &tracee->now.regs;
	struct call call = { (long)regs->orig_rax,
		{ regs->rdi, regs->rsi, regs->rdx, regs->r10, regs->r8,
		    regs->r9 },
		CALL_REFUSED, NULL };

	if (regs->orig_rax < sizeof rules / sizeof *rules)
		call.kind = rules[call.number].kind;
	if ((call.refusal = refusal(tracee, &call)) != NULL)
		call.kind = CALL_REFUSED;
	return call;
}

static uint64_t
output_size(const struct call *call, int size, uint64_t result)
{
	switch (size) {
	case RESULT:
		return result;
	case GROUPS:
		return MIN(result, (unsigned)call->arguments[0]) *
		    sizeof(gid_t);
	case POLLED:
		return (unsigned)call->arguments[1] * sizeof(uint64_t);
	case FD_SET_SIZE:
		return ((uint64_t)(unsigned)call->arguments[0] + 63) / 64 *
		    sizeof(uint64_t);
	default:
		return (uint64_t)size;
	}
}

void
calls_outputs(const struct tracee *tracee, const struct call *call, long result,
    void (*visit)(const struct tracee *, uint64_t address, uint64_t size))
{
	uint64_t left = (uint64_t)result;

	if (result < 0)
		return;
	if ((call->number == SYS_ioctl || call->number == SYS_fcntl) &&
	    control_size(call) > 0)
		visit(tracee, call->arguments[2], (uint64_t)control_size(call));
	for (size_t i = 0; i < 4; i++) {
		struct output output = rules[call->number].outputs[i];
		uint64_t address = call->arguments[output.argument];
		struct iovec part;

		if (output.size == 0 || address == 0)
			continue;
		if (output.size != VECTOR)
			visit(tracee, address,
			    output_size(call, output.size, left));
		for (; output.size == VECTOR && left > 0 &&
		     tracee_read(tracee, address, &part, sizeof part) ==
			 sizeof part;
		     address += sizeof part) {
			visit(tracee, (uint64_t)part.iov_base,
			    MIN(left, part.iov_len));
			left -= MIN(left, part.iov_len);
		}
	}
}
