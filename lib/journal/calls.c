#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/syscall.h>

#include <fcntl.h>
#include <sched.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "journal/calls.h"

#ifndef SYS_faccessat2
#define SYS_faccessat2 439
#endif

#define MAPPING_TROUBLE "a block changed a mapping in a way it cannot undo"

/* Files and other processes are outside every snapshot, forked or not. */
static const short harmless[] = { SYS_access, SYS_chmod, SYS_clock_getres,
	SYS_clock_gettime, SYS_clock_nanosleep, SYS_faccessat, SYS_faccessat2,
	SYS_fadvise64, SYS_fallocate, SYS_fchmod, SYS_fdatasync, SYS_flock,
	SYS_fstat, SYS_fstatfs, SYS_fsync, SYS_ftruncate, SYS_futex, SYS_getcpu,
	SYS_getcwd, SYS_getdents64, SYS_getegid, SYS_geteuid, SYS_getgid,
	SYS_getpgrp, SYS_getpid, SYS_getppid, SYS_getrandom, SYS_getrlimit,
	SYS_getrusage, SYS_gettid, SYS_gettimeofday, SYS_getuid, SYS_kill,
	SYS_lseek, SYS_lstat, SYS_mkdir, SYS_mkdirat, SYS_msync, SYS_nanosleep,
	SYS_newfstatat, SYS_poll, SYS_ppoll, SYS_pread64, SYS_preadv,
	SYS_pselect6, SYS_pwrite64, SYS_pwritev, SYS_read, SYS_readlink,
	SYS_readlinkat, SYS_readv, SYS_rename, SYS_renameat,
	SYS_restart_syscall, SYS_rmdir, SYS_rt_sigreturn, SYS_sched_getaffinity,
	SYS_sched_yield, SYS_select, SYS_sendmsg, SYS_sendto, SYS_stat,
	SYS_statfs, SYS_statx, SYS_sysinfo, SYS_tgkill, SYS_time, SYS_times,
	SYS_uname, SYS_unlink, SYS_unlinkat, SYS_write, SYS_writev };

bool
calls_harmless(const struct watch_call *call)
{
	switch (call->number) {
	case SYS_fcntl:
		return call->arg[1] == F_GETFL || call->arg[1] == F_GETFD;
	case SYS_ioctl:
		return call->arg[1] == TCGETS || call->arg[1] == TIOCGWINSZ;
	case SYS_prlimit64:
		return call->arg[2] == 0;
	case SYS_rt_sigaction:
	case SYS_rt_sigprocmask:
		return call->arg[1] == 0;
	default:
		break;
	}
	for (size_t i = 0; i < sizeof harmless / sizeof *harmless; i++) {
		if (harmless[i] == call->number)
			return true;
	}
	return false;
}

const char *
calls_before(const struct watch_call *call)
{
	long flags = watch_clone_flags(call);

	if (call->number == SYS_exit || (flags >= 0 && (flags & CLONE_THREAD)))
		return "a block started or ended a thread";
	if (flags >= 0)
		return "a block started a process";
	if (call->number == SYS_sigaltstack && call->arg[0] != 0)
		return "a block changed the signal stack";
	return NULL;
}

static struct span
pages_at(long address, long size)
{
	return (struct span){ (uintptr_t)address,
		spans_page_up((uintptr_t)address + (uintptr_t)size) };
}

static struct span *
find_loan(struct calls *calls, struct span span)
{
	for (int i = 0; i < calls->mapping_count; i++) {
		if (calls->mappings[i].start <= span.start &&
		    span.end <= calls->mappings[i].end)
			return &calls->mappings[i];
	}
	return NULL;
}

static bool
note_munmap(struct calls *calls, struct layout *layout, struct span span)
{
	struct span *loan = find_loan(calls, span);

	if (loan != NULL && loan->start == span.start && loan->end == span.end)
		*loan = calls->mappings[--calls->mapping_count];
	else if (layout_is_plain(layout, span))
		layout_unmapped(layout, span);
	else
		return false;
	return true;
}

static bool
note_mmap(
    struct calls *calls, struct layout *layout, const struct watch_call *call)
{
	struct span span = pages_at(call->result, call->arg[1]);
	int flags = (int)call->arg[3];
	bool plain = (int)call->arg[2] == (PROT_READ | PROT_WRITE) &&
	    (flags &
		~(MAP_FIXED | MAP_FIXED_NOREPLACE | MAP_NORESERVE |
		    MAP_POPULATE)) == (MAP_PRIVATE | MAP_ANONYMOUS);

	if ((flags & MAP_FIXED) && !note_munmap(calls, layout, span))
		return false;
	if (plain)
		layout_mapped(layout, span);
	else if (calls->mapping_count < CALLS_MOST_LOANS)
		calls->mappings[calls->mapping_count++] = span;
	else
		return false;
	return true;
}

static bool
note_mremap(struct layout *layout, const struct watch_call *call)
{
	struct span old = pages_at(call->arg[0], call->arg[1]);
	struct span new = pages_at(call->result, call->arg[2]);

	if (((int)call->arg[3] & ~MREMAP_MAYMOVE) != 0 ||
	    !layout_is_plain(layout, old))
		return false;
	layout_unmapped(layout, old);
	layout_mapped(layout, new);
	spans_change(&layout->moved, SPANS_UNION, new);
	return true;
}

void
calls_retry_mremap(const struct layout *layout, struct watch_call *call)
{
	struct span old = pages_at(call->arg[0], call->arg[1]);
	long size = (long)(old.end - old.start), copy;

	if (!layout_is_plain(layout, old))
		return;
	call->result = copy = watch_syscall(SYS_mmap, 0, size,
	    PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
	if (copy < 0)
		return;
	memcpy((void *)copy, (void *)old.start, (size_t)size);
	call->result = watch_syscall(SYS_mremap, copy, size, size,
	    MREMAP_MAYMOVE | MREMAP_FIXED, call->arg[0], 0);
	if (call->result >= 0)
		call->result = watch_run(call);
	else
		watch_syscall(SYS_munmap, copy, size, 0, 0, 0, 0);
}

static bool
note_madvise(struct layout *layout, struct span span, int advice)
{
	switch (advice) {
	case MADV_DONTNEED:
	case MADV_FREE:
		spans_change(&layout->zeroed, SPANS_UNION, span);
		return true;
	case MADV_HUGEPAGE:
	case MADV_MERGEABLE:
		/* Mere advice, which layout_pin() takes back. */
		spans_change(&layout->mapped, SPANS_UNION, span);
		return true;
	default:
		return advice == MADV_NORMAL || advice == MADV_RANDOM ||
		    advice == MADV_SEQUENTIAL || advice == MADV_WILLNEED ||
		    advice == MADV_NOHUGEPAGE;
	}
}

/* A failed mmap, mremap or munmap has changed nothing; the others may have. */
static bool
note_memory(
    struct calls *calls, struct layout *layout, const struct watch_call *call)
{
	struct span span = pages_at(call->arg[0], call->arg[1]);
	bool failed = call->result < 0;

	switch (call->number) {
	case SYS_brk:
		layout_set_brk(layout, (uintptr_t)call->result);
		return true;
	case SYS_mmap:
		return failed ? !(call->arg[3] & MAP_FIXED) :
				note_mmap(calls, layout, call);
	case SYS_munmap:
		return failed || note_munmap(calls, layout, span);
	case SYS_mremap:
		return failed || note_mremap(layout, call);
	case SYS_madvise:
		return find_loan(calls, span) != NULL ||
		    (!failed && note_madvise(layout, span, (int)call->arg[2]));
	default:
		return find_loan(calls, span) != NULL;
	}
}

static bool
note_close(struct calls *calls, int fd)
{
	for (int i = 0; i < calls->descriptor_count; i++) {
		if (calls->descriptors[i] == fd) {
			calls->descriptors[i] =
			    calls->descriptors[--calls->descriptor_count];
			return true;
		}
	}
	return false;
}

const char *
calls_after(
    struct calls *calls, struct layout *layout, const struct watch_call *call)
{
	switch (call->number) {
	case SYS_brk:
	case SYS_madvise:
	case SYS_mmap:
	case SYS_mprotect:
	case SYS_mremap:
	case SYS_munmap:
		return note_memory(calls, layout, call) ? NULL :
							  MAPPING_TROUBLE;
	case SYS_creat:
	case SYS_open:
	case SYS_openat:
		if (call->result < 0)
			return NULL;
		if (calls->descriptor_count == CALLS_MOST_LOANS)
			return "a block opened many files";
		calls->descriptors[calls->descriptor_count++] =
		    (int)call->result;
		return NULL;
	case SYS_close:
		return note_close(calls, (int)call->arg[0]) ?
		    NULL :
		    "a block closed a file that was open before it";
	case SYS_rt_sigprocmask:
		calls->mask_touched = true;
		return NULL;
	default:
		snprintf(calls->text, sizeof calls->text,
		    "a block made system call %ld, which it cannot undo",
		    call->number);
		return calls->text;
	}
}

const char *
calls_outstanding(const struct calls *calls)
{
	if (calls->descriptor_count > 0)
		return "a block left a file open";
	return calls->mapping_count > 0 ? MAPPING_TROUBLE : NULL;
}

void
calls_undo(struct calls *calls)
{
	while (calls->descriptor_count > 0)
		close(calls->descriptors[--calls->descriptor_count]);
	while (calls->mapping_count > 0) {
		struct span span = calls->mappings[--calls->mapping_count];

		munmap((void *)span.start, span.end - span.start);
	}
}
