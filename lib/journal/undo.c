#include <sys/mman.h>
#include <sys/syscall.h>

#include <sched.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "journal/undo.h"
#include "os/syscalls.h"

#define MAPPING_TROUBLE "a block changed a mapping in a way it cannot undo"

/* Whether it only asks for a limit, a signal's action or the signal mask. */
static bool
only_asks(const struct syscall *sys)
{
	if (sys->number == SYS_prlimit64)
		return sys->arg[2] == 0;
	return (sys->number == SYS_rt_sigaction ||
		   sys->number == SYS_rt_sigprocmask) &&
	    sys->arg[1] == 0;
}

/* Files and other processes are outside every snapshot, forked or not. */
bool
undo_is_harmless(const struct syscall *sys)
{
	switch (syscalls_describe(sys->number)->kind) {
	case SYSCALL_QUERY:
	case SYSCALL_OWN_ID:
	case SYSCALL_WRITE:
	case SYSCALL_SEEK:
	case SYSCALL_LIST:
	case SYSCALL_LOCK:
	case SYSCALL_CHANGE_FILE:
	case SYSCALL_CHANGE_PATH:
	case SYSCALL_MESSAGE:
	case SYSCALL_SIGNAL:
	case SYSCALL_SHORTCUT: /* lib/effects refuses these */
		return true;
	case SYSCALL_READ: /* a message may bring descriptors */
		return sys->number != SYS_recvmsg &&
		    sys->number != SYS_recvmmsg;
	case SYSCALL_CONTROL:
		return syscalls_control_is_query(
		    sys->number, (unsigned)sys->arg[1]);
	case SYSCALL_SETTING:
		return only_asks(sys);
	default:
		return false;
	}
}

const char *
undo_before(const struct syscall *sys)
{
	long flags = intercept_clone_flags(sys);

	if (sys->number == SYS_exit || (flags >= 0 && (flags & CLONE_THREAD)))
		return "a block started or ended a thread";
	if (flags >= 0)
		return "a block started a process";
	if (sys->number == SYS_sigaltstack && sys->arg[0] != 0)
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
find_held(struct undo *undo, struct span span)
{
	for (int i = 0; i < undo->mapping_count; i++) {
		if (undo->mappings[i].start <= span.start &&
		    span.end <= undo->mappings[i].end)
			return &undo->mappings[i];
	}
	return NULL;
}

static bool
note_munmap(struct undo *undo, struct layout *layout, struct span span)
{
	struct span *held = find_held(undo, span);

	if (held != NULL && held->start == span.start && held->end == span.end)
		*held = undo->mappings[--undo->mapping_count];
	else if (layout_is_plain(layout, span))
		layout_unmapped(layout, span);
	else
		return false;
	return true;
}

static bool
note_mmap(struct undo *undo, struct layout *layout, const struct syscall *sys)
{
	struct span span = pages_at(sys->result, sys->arg[1]);
	int flags = (int)sys->arg[3];
	bool plain = (int)sys->arg[2] == (PROT_READ | PROT_WRITE) &&
	    (flags &
		~(MAP_FIXED | MAP_FIXED_NOREPLACE | MAP_NORESERVE |
		    MAP_POPULATE)) == (MAP_PRIVATE | MAP_ANONYMOUS);

	if ((flags & MAP_FIXED) && !note_munmap(undo, layout, span))
		return false;
	if (plain)
		layout_mapped(layout, span);
	else if (undo->mapping_count < UNDO_MOST_HELD)
		undo->mappings[undo->mapping_count++] = span;
	else
		return false;
	return true;
}

static bool
note_mremap(struct layout *layout, const struct syscall *sys)
{
	struct span old = pages_at(sys->arg[0], sys->arg[1]);
	struct span new = pages_at(sys->result, sys->arg[2]);

	if (((int)sys->arg[3] & ~MREMAP_MAYMOVE) != 0 ||
	    !layout_is_plain(layout, old))
		return false;
	layout_moved(layout, old, new);
	return true;
}

void
undo_retry_mremap(const struct layout *layout, struct syscall *sys)
{
	struct span old = pages_at(sys->arg[0], sys->arg[1]);
	long size = (long)(old.end - old.start), copy;

	if (!layout_is_plain(layout, old))
		return;
	sys->result = copy = intercept_bypass(SYS_mmap, 0, size,
	    PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
	if (copy < 0)
		return;
	memcpy((void *)copy, (void *)old.start, (size_t)size);
	sys->result = intercept_bypass(SYS_mremap, copy, size, size,
	    MREMAP_MAYMOVE | MREMAP_FIXED, sys->arg[0], 0);
	if (sys->result >= 0)
		sys->result = intercept_run(sys);
	else
		intercept_bypass(SYS_munmap, copy, size, 0, 0, 0, 0);
}

static bool
note_madvise(struct layout *layout, struct span span, int advice)
{
	switch (advice) {
	case MADV_DONTNEED:
	case MADV_FREE:
		layout_zeroed(layout, span);
		return true;
	case MADV_HUGEPAGE:
	case MADV_MERGEABLE:
		/*
		 * These would hide writes, so the advice is taken back before
		 * the next scan.
		 */
		layout_advised(layout, span);
		return true;
	default:
		return advice == MADV_NORMAL || advice == MADV_RANDOM ||
		    advice == MADV_SEQUENTIAL || advice == MADV_WILLNEED ||
		    advice == MADV_NOHUGEPAGE;
	}
}

/* A failed mmap, mremap or munmap has changed nothing; the others may have. */
static bool
note_memory(struct undo *undo, struct layout *layout, const struct syscall *sys)
{
	struct span span = pages_at(sys->arg[0], sys->arg[1]);
	bool failed = sys->result < 0;

	switch (sys->number) {
	case SYS_brk:
		layout_set_brk(layout, (uintptr_t)sys->result);
		return true;
	case SYS_mmap:
		return failed ? !(sys->arg[3] & MAP_FIXED) :
				note_mmap(undo, layout, sys);
	case SYS_munmap:
		return failed || note_munmap(undo, layout, span);
	case SYS_mremap:
		return failed || note_mremap(layout, sys);
	case SYS_madvise:
		return find_held(undo, span) != NULL ||
		    (!failed && note_madvise(layout, span, (int)sys->arg[2]));
	default:
		return find_held(undo, span) != NULL;
	}
}

static bool
note_close(struct undo *undo, int fd)
{
	for (int i = 0; i < undo->descriptor_count; i++) {
		if (undo->descriptors[i] == fd) {
			undo->descriptors[i] =
			    undo->descriptors[--undo->descriptor_count];
			return true;
		}
	}
	return false;
}

static const char *
note_open(struct undo *undo, long fd)
{
	if (fd < 0)
		return NULL;
	if (undo->descriptor_count == UNDO_MOST_HELD)
		return "a block opened many files";
	undo->descriptors[undo->descriptor_count++] = (int)fd;
	return NULL;
}

const char *
undo_after(struct undo *undo, struct layout *layout, const struct syscall *sys)
{
	enum syscall_kind kind = syscalls_describe(sys->number)->kind;

	if (kind == SYSCALL_MEMORY && sys->number != SYS_arch_prctl)
		return note_memory(undo, layout, sys) ? NULL : MAPPING_TROUBLE;
	if (kind == SYSCALL_OPEN)
		return note_open(undo, sys->result);
	if (kind == SYSCALL_CLOSE)
		return note_close(undo, (int)sys->arg[0]) ?
		    NULL :
		    "a block closed a file that was open before it";
	if (sys->number == SYS_rt_sigprocmask) {
		undo->mask_touched = true;
		return NULL;
	}
	snprintf(undo->text, sizeof undo->text,
	    "a block made the system call %s, which it cannot undo",
	    syscalls_name(sys->number));
	return undo->text;
}

bool
undo_mask_touched(struct undo *undo)
{
	bool touched = undo->mask_touched;

	undo->mask_touched = false;
	return touched;
}

const char *
undo_outstanding(const struct undo *undo)
{
	if (undo->descriptor_count > 0)
		return "a block left a file open";
	return undo->mapping_count > 0 ? MAPPING_TROUBLE : NULL;
}

void
undo_release(struct undo *undo)
{
	while (undo->descriptor_count > 0)
		close(undo->descriptors[--undo->descriptor_count]);
	while (undo->mapping_count > 0) {
		struct span span = undo->mappings[--undo->mapping_count];

		munmap((void *)span.start, span.end - span.start);
	}
}
