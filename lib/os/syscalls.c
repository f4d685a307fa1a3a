#include <sys/ioctl.h>
#include <sys/syscall.h>

#include <fcntl.h>
#include <stddef.h>

#include "os/syscalls.h"

/* Older headers lack these. */
#ifndef SYS_clone3
#define SYS_clone3 435
#endif
#ifndef SYS_close_range
#define SYS_close_range 436
#endif
#ifndef SYS_faccessat2
#define SYS_faccessat2 439
#endif

/* The sizes of the kernel's structures, which are not always libc's. */
enum {
	INT = 4,
	RLIMIT = 16,
	RUSAGE = 144,
	STAT = 144,
	STATFS = 120,
	STATX = 256,
	SYSINFO = 112,
	TERMIOS = 36,
	TIME = 8,
	TIMESPEC = 16,
	TIMEZONE = 8,
	TMS = 32,
	UTSNAME = 390
};

/* clang-format off */
#define PLAIN(name, kind)           [SYS_##name] = { SYSCALL_##kind, false, { { 0, 0 } } }
#define BUFFERS(name, kind, ...)    [SYS_##name] = { SYSCALL_##kind, false, { __VA_ARGS__ } }
#define POSITIONED(name, kind, ...) [SYS_##name] = { SYSCALL_##kind, true, { __VA_ARGS__ } }

#define FD_SETS { 1, SYSCALL_FD_SET }, { 2, SYSCALL_FD_SET }, { 3, SYSCALL_FD_SET }

static const struct syscall_description table[] = {
	PLAIN(access, QUERY), PLAIN(faccessat, QUERY), PLAIN(faccessat2, QUERY),
	PLAIN(fadvise64, QUERY), PLAIN(msync, QUERY),
	PLAIN(getuid, QUERY), PLAIN(geteuid, QUERY), PLAIN(getgid, QUERY), PLAIN(getegid, QUERY),
	PLAIN(getppid, QUERY), PLAIN(getpgrp, QUERY), PLAIN(getpriority, QUERY),
	PLAIN(futex, QUERY), PLAIN(pause, QUERY), PLAIN(sched_yield, QUERY),
	PLAIN(nanosleep, QUERY), PLAIN(clock_nanosleep, QUERY), PLAIN(restart_syscall, QUERY),
	BUFFERS(clock_getres, QUERY, { 1, TIMESPEC }),
	BUFFERS(clock_gettime, QUERY, { 1, TIMESPEC }),
	BUFFERS(fstat, QUERY, { 1, STAT }),
	BUFFERS(fstatfs, QUERY, { 1, STATFS }),
	BUFFERS(getcpu, QUERY, { 0, INT }, { 1, INT }),
	BUFFERS(getcwd, QUERY, { 0, SYSCALL_BYTES }),
	BUFFERS(getgroups, QUERY, { 1, SYSCALL_GROUPS }),
	BUFFERS(getrandom, QUERY, { 0, SYSCALL_BYTES }),
	BUFFERS(getresgid, QUERY, { 0, INT }, { 1, INT }, { 2, INT }),
	BUFFERS(getresuid, QUERY, { 0, INT }, { 1, INT }, { 2, INT }),
	BUFFERS(getrlimit, QUERY, { 1, RLIMIT }),
	BUFFERS(getrusage, QUERY, { 1, RUSAGE }),
	BUFFERS(gettimeofday, QUERY, { 0, TIMESPEC }, { 1, TIMEZONE }),
	BUFFERS(lstat, QUERY, { 1, STAT }),
	BUFFERS(newfstatat, QUERY, { 2, STAT }),
	BUFFERS(poll, QUERY, { 0, SYSCALL_POLLFDS }),
	BUFFERS(ppoll, QUERY, { 0, SYSCALL_POLLFDS }, { 2, TIMESPEC }),
	BUFFERS(pselect6, QUERY, FD_SETS, { 4, TIMESPEC }),
	BUFFERS(readlink, QUERY, { 1, SYSCALL_BYTES }),
	BUFFERS(readlinkat, QUERY, { 2, SYSCALL_BYTES }),
	BUFFERS(sched_getaffinity, QUERY, { 2, SYSCALL_RESULT }),
	BUFFERS(select, QUERY, FD_SETS, { 4, TIMESPEC }),
	BUFFERS(stat, QUERY, { 1, STAT }),
	BUFFERS(statfs, QUERY, { 1, STATFS }),
	BUFFERS(statx, QUERY, { 4, STATX }),
	BUFFERS(sysinfo, QUERY, { 0, SYSINFO }),
	BUFFERS(time, QUERY, { 0, TIME }),
	BUFFERS(times, QUERY, { 0, TMS }),
	BUFFERS(uname, QUERY, { 0, UTSNAME }),
	BUFFERS(wait4, QUERY, { 1, INT }, { 3, RUSAGE }),
	PLAIN(getpid, OWN_ID), PLAIN(gettid, OWN_ID),

	BUFFERS(read, READ, { 1, SYSCALL_BYTES }),
	BUFFERS(readv, READ, { 1, SYSCALL_VECTOR }),
	POSITIONED(pread64, READ, { 1, SYSCALL_BYTES }),
	POSITIONED(preadv, READ, { 1, SYSCALL_VECTOR }),
	POSITIONED(preadv2, READ, { 1, SYSCALL_VECTOR }),
	BUFFERS(recvfrom, READ, { 1, SYSCALL_BYTES }, { 4, SYSCALL_UNDESCRIBED }),
	BUFFERS(recvmsg, READ, { 1, SYSCALL_MSGHDR }),
	BUFFERS(recvmmsg, READ, { 1, SYSCALL_UNDESCRIBED }),

	BUFFERS(write, WRITE, { 1, SYSCALL_BYTES }),
	BUFFERS(writev, WRITE, { 1, SYSCALL_VECTOR }),
	POSITIONED(pwrite64, WRITE, { 1, SYSCALL_BYTES }),
	POSITIONED(pwritev, WRITE, { 1, SYSCALL_VECTOR }),
	POSITIONED(pwritev2, WRITE, { 1, SYSCALL_VECTOR }),
	BUFFERS(sendto, WRITE, { 1, SYSCALL_BYTES }),
	BUFFERS(sendmsg, WRITE, { 1, SYSCALL_MSGHDR }),

	PLAIN(lseek, SEEK),
	BUFFERS(getdents64, LIST, { 1, SYSCALL_BYTES }),
	PLAIN(flock, LOCK),

	PLAIN(fallocate, CHANGE_FILE), PLAIN(ftruncate, CHANGE_FILE),
	PLAIN(fchmod, CHANGE_FILE), PLAIN(fchown, CHANGE_FILE),
	PLAIN(fdatasync, CHANGE_FILE), PLAIN(fsync, CHANGE_FILE), PLAIN(shutdown, CHANGE_FILE),

	PLAIN(chmod, CHANGE_PATH), PLAIN(fchmodat, CHANGE_PATH),
	PLAIN(chown, CHANGE_PATH), PLAIN(fchownat, CHANGE_PATH),
	PLAIN(link, CHANGE_PATH), PLAIN(linkat, CHANGE_PATH),
	PLAIN(symlink, CHANGE_PATH), PLAIN(symlinkat, CHANGE_PATH),
	PLAIN(mkdir, CHANGE_PATH), PLAIN(mkdirat, CHANGE_PATH), PLAIN(mknodat, CHANGE_PATH),
	PLAIN(rename, CHANGE_PATH), PLAIN(renameat, CHANGE_PATH), PLAIN(renameat2, CHANGE_PATH),
	PLAIN(rmdir, CHANGE_PATH), PLAIN(unlink, CHANGE_PATH), PLAIN(unlinkat, CHANGE_PATH),
	PLAIN(truncate, CHANGE_PATH), PLAIN(utimensat, CHANGE_PATH),

	PLAIN(mq_timedsend, MESSAGE), PLAIN(msgsnd, MESSAGE),

	PLAIN(creat, OPEN), PLAIN(open, OPEN), PLAIN(openat, OPEN),
	BUFFERS(accept, ACCEPT, { 1, SYSCALL_UNDESCRIBED }),
	BUFFERS(accept4, ACCEPT, { 1, SYSCALL_UNDESCRIBED }),
	PLAIN(dup, DUPLICATE), PLAIN(dup2, DUPLICATE), PLAIN(dup3, DUPLICATE),
	PLAIN(close, CLOSE),

	BUFFERS(pipe, FILE_SETUP, { 0, 2 * INT }),
	BUFFERS(pipe2, FILE_SETUP, { 0, 2 * INT }),
	BUFFERS(socketpair, FILE_SETUP, { 3, 2 * INT }),
	PLAIN(socket, FILE_SETUP), PLAIN(connect, FILE_SETUP), PLAIN(setsockopt, FILE_SETUP),
	PLAIN(chdir, FILE_SETUP), PLAIN(fchdir, FILE_SETUP), PLAIN(umask, FILE_SETUP),

	PLAIN(fcntl, CONTROL), PLAIN(ioctl, CONTROL),

	BUFFERS(rt_sigaction, SETTING, { 2, SYSCALL_UNDESCRIBED }),
	BUFFERS(rt_sigprocmask, SETTING, { 2, SYSCALL_UNDESCRIBED }),
	BUFFERS(rt_sigpending, SETTING, { 0, SYSCALL_UNDESCRIBED }),
	BUFFERS(sigaltstack, SETTING, { 1, SYSCALL_UNDESCRIBED }),
	BUFFERS(prlimit64, SETTING, { 3, RLIMIT }),
	PLAIN(rt_sigreturn, SETTING), PLAIN(setrlimit, SETTING), PLAIN(set_robust_list, SETTING),

	PLAIN(brk, MEMORY), PLAIN(mmap, MEMORY), PLAIN(munmap, MEMORY), PLAIN(mremap, MEMORY),
	PLAIN(mprotect, MEMORY), PLAIN(madvise, MEMORY), PLAIN(arch_prctl, MEMORY),

	PLAIN(kill, SIGNAL), PLAIN(tkill, SIGNAL), PLAIN(tgkill, SIGNAL),
	PLAIN(clone, CLONE), PLAIN(clone3, CLONE), PLAIN(fork, CLONE), PLAIN(vfork, CLONE),
	PLAIN(execve, EXEC), PLAIN(execveat, EXEC),
	PLAIN(exit, EXIT), PLAIN(exit_group, EXIT),

	PLAIN(close_range, SHORTCUT), PLAIN(copy_file_range, SHORTCUT),
	PLAIN(sendfile, SHORTCUT), PLAIN(sendmmsg, SHORTCUT), PLAIN(splice, SHORTCUT),
};
/* clang-format on */

const struct syscall_description *
syscalls_describe(long number)
{
	static const struct syscall_description unlisted;

	if (number < 0 || (size_t)number >= sizeof table / sizeof *table)
		return &unlisted;
	return &table[number];
}

/* The build takes the names from the system's headers. */
const char *
syscalls_name(long number)
{
	static const char names[][32] = {
#include "syscall_names.inc"
	};

	if (number < 0 || (size_t)number >= sizeof names / sizeof *names ||
	    names[number][0] == '\0')
		return "unknown";
	return names[number];
}

int
syscalls_control_size(long number, unsigned request)
{
	if (number == SYS_fcntl)
		return request == F_GETLK || request == F_OFD_GETLK ?
		    (int)sizeof(struct flock) :
		    0;
	switch (request) {
	case TCGETS:
		return TERMIOS;
	case TIOCGWINSZ:
		return sizeof(struct winsize);
	case FIONREAD:
	case TIOCGPGRP:
		return INT;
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

bool
syscalls_control_is_query(long number, unsigned request)
{
	return syscalls_control_size(number, request) > 0 ||
	    (number == SYS_fcntl && (request == F_GETFL || request == F_GETFD));
}
