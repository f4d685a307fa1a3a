/* What each system call of a block does, in a first pass and in a replay. */

#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/syscall.h>

#include <errno.h>
#include <fcntl.h>
#include <sched.h>
#include <stdio.h>

#include "effects/effects.h"
#include "effects/files.h"
#include "effects/transfer.h"
#include "forkrev.h"
#include "os/io.h"
#include "os/syscalls.h"

/*
 * A replay opens the real file, and its writes are dropped.  It gets an empty
 * scratch file instead if it may read back what it writes, or if the first pass
 * has renamed or removed the real one by now.
 */
static long
reopen(struct syscall open, bool *scratch)
{
	long flags = open.arg[2], result = -ENOENT;

	open.arg[2] &= ~(O_CREAT | O_EXCL | O_TRUNC);
	if ((flags & O_ACCMODE) != O_RDWR || !(flags & (O_TRUNC | O_EXCL)))
		result = intercept_run(&open);
	*scratch = result == -ENOENT && (flags & (O_CREAT | O_TRUNC));
	if (*scratch)
		result = intercept_bypass(
		    SYS_memfd_create, (long)"replay", MFD_CLOEXEC, 0, 0, 0, 0);
	return result;
}

static long
open_for_real(const struct syscall *open)
{
	if (effects.forward && (open->arg[2] & O_TRUNC)) {
		long old = intercept_bypass(
		    SYS_openat, open->arg[0], open->arg[1], O_PATH, 0, 0, 0);

		/*
		 * To replace the output of an earlier run of the program is no
		 * rewrite.
		 */
		if (old >= 0 && files_is_new(old))
			files_note_rewrite(old, 0);
		if (old >= 0)
			intercept_bypass(SYS_close, old, 0, 0, 0, 0, 0);
	}
	return transfer_make(open);
}

static bool
open_file(struct syscall *sys)
{
	struct syscall open = *sys;
	struct file *file;
	bool repeat = false, scratch;
	long flags;

	open.number = SYS_openat;
	if (sys->number != SYS_openat) {
		open.arg[0] = AT_FDCWD;
		open.arg[1] = sys->arg[0];
		open.arg[2] = sys->number == SYS_open ?
		    sys->arg[1] :
		    O_WRONLY | O_CREAT | O_TRUNC;
		open.arg[3] = sys->arg[sys->number == SYS_open ? 2 : 1];
	}
	flags = open.arg[2];
	scratch = (flags & O_TMPFILE) == O_TMPFILE;
	if (scratch ||
	    ((flags & O_ACCMODE) == O_RDONLY && !(flags & O_CREAT))) {
		sys->result = intercept_run(&open);
	} else {
		repeat = effects_is_repeat();
		sys->result =
		    repeat ? reopen(open, &scratch) : open_for_real(&open);
		/* A replay may succeed where its first pass did not. */
		if (sys->result < 0 && (flags & O_CREAT)) {
			effects_digest(&sys->result, sizeof sys->result, 0);
			effects_name_source("an open that failed");
		}
	}
	files_forget(sys->result);
	if (sys->result >= 0 && (file = files_get(sys->result)) != NULL) {
		file->reopened = repeat;
		if (scratch)
			file->kind = FILE_SCRATCH;
		else if (repeat && (flags & O_TRUNC))
			file->size = 0;
	}
	return true;
}

static bool
change(struct syscall *sys)
{
	sys->result = effects_is_repeat() ? 0 : transfer_make(sys);
	return true;
}

static bool
change_open_file(struct syscall *sys)
{
	const struct file *file = files_get(sys->arg[0]);

	return file != NULL && file->kind != FILE_SCRATCH && change(sys);
}

static void
refuse_replay(const char *what)
{
	if (effects.muted)
		report_abort(FORKREV_UNSUPPORTED,
		    "%s, which its replay would do again; do that only if "
		    "forkrev_first_pass()",
		    what);
}

static bool
fail_with(struct syscall *sys, int error)
{
	sys->result = -error;
	return true;
}

static void
check_memory(const struct syscall *sys)
{
	if (sys->number == SYS_mmap && !(sys->arg[3] & MAP_ANONYMOUS))
		transfer_check_unchanged(sys->arg[4], "maps");
	if (sys->number == SYS_madvise &&
	    (sys->arg[2] == MADV_DONTFORK || sys->arg[2] == MADV_WIPEONFORK))
		report_abort(FORKREV_UNSUPPORTED,
		    "hides memory from snapshots with %s",
		    sys->arg[2] == MADV_DONTFORK ? "MADV_DONTFORK" :
						   "MADV_WIPEONFORK");
}

bool
effects_before(struct syscall *sys)
{
	switch (syscalls_describe(sys->number)->kind) {
	case SYSCALL_READ:
	case SYSCALL_ACCEPT:
		return transfer_read(sys);
	case SYSCALL_WRITE:
		return transfer_write(sys);
	case SYSCALL_SEEK:
		return transfer_seek(sys);
	case SYSCALL_LIST:
		return transfer_list(sys);
	case SYSCALL_OPEN:
		return open_file(sys);
	case SYSCALL_CHANGE_FILE:
		return change_open_file(sys);
	case SYSCALL_CHANGE_PATH:
		return change(sys);
	case SYSCALL_SHORTCUT:
		return fail_with(sys, ENOSYS);
	case SYSCALL_CLOSE:
		return io_is_kept((int)sys->arg[0]) && fail_with(sys, EBADF);
	case SYSCALL_CLONE:
		if (!(intercept_clone_flags(sys) & CLONE_THREAD))
			refuse_replay("starts a process");
		return false;
	case SYSCALL_MESSAGE:
		refuse_replay("sends a message");
		return false;
	case SYSCALL_EXEC:
		report_abort(FORKREV_UNSUPPORTED, "called exec");
	case SYSCALL_MEMORY:
		check_memory(sys);
		return false;
	default:
		return false;
	}
}

/*
 * A replay that has truncated a file must see the size that its first pass saw.
 */
static void
correct_size(long fd, struct stat *status)
{
	const struct file *file = files_get(fd);

	if (file != NULL && file->size >= 0 && effects.muted)
		status->st_size = file->size;
}

void
effects_after(const struct syscall *sys)
{
	if (sys->number == SYS_close)
		files_forget(sys->arg[0]);
	if (sys->result < 0)
		return;
	switch (sys->number) {
	case SYS_fcntl:
		if (sys->arg[1] == F_DUPFD || sys->arg[1] == F_DUPFD_CLOEXEC)
			files_share(sys->arg[0], sys->result);
		break;
	case SYS_dup:
	case SYS_dup2:
	case SYS_dup3:
		files_share(sys->arg[0], sys->result);
		break;
	case SYS_fstat:
		correct_size(sys->arg[0], (struct stat *)sys->arg[1]);
		break;
	case SYS_newfstatat:
		if (sys->arg[1] == 0 || *(const char *)sys->arg[1] == '\0')
			correct_size(sys->arg[0], (struct stat *)sys->arg[2]);
		break;
	case SYS_getrandom:
		/*
		 * One word, without waiting, is how libc names a temporary
		 * file; that may differ.
		 */
		if (((int)sys->arg[2] == 0 || sys->result > 8) &&
		    effects.forward) {
			effects_digest(
			    (void *)sys->arg[0], (size_t)sys->result, 0);
			effects_name_source("getrandom (arc4random)");
		}
		break;
	case SYS_mmap:
		if ((sys->arg[3] & MAP_SHARED) && (sys->arg[2] & PROT_WRITE) &&
		    effects.forward && effects.muted)
			report_note(effects.report, NOTE_WARNING,
			    "a forward block maps shared memory (MAP_SHARED), "
			    "which no snapshot holds and each replay writes "
			    "again");
		break;
	default:
		break;
	}
}
