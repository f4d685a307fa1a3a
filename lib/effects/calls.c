/* What each system call of a block does, live and on a replay. */

#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/syscall.h>

#include <errno.h>
#include <fcntl.h>
#include <sched.h>
#include <stdio.h>

#include <bsd/string.h>

#include "effects/effects.h"
#include "effects/files.h"
#include "effects/transfer.h"
#include "forkrev.h"
#include "os/io.h"

#ifndef SYS_close_range
#define SYS_close_range 436
#endif

#define GUARD_IT "do that only if forkrev_first_pass()"

/* A replay opens the real file to drop its writes, or else a stand-in. */
static long
reopen(struct watch_call open, bool *scratch)
{
	long flags = open.arg[2], result = -ENOENT;

	open.arg[2] &= ~(O_CREAT | O_EXCL | O_TRUNC);
	/* What it may read back must start empty, as it did. */
	if ((flags & O_ACCMODE) != O_RDWR || !(flags & (O_TRUNC | O_EXCL)))
		result = watch_run(&open);
	/* Or the live run has renamed or removed the file by now. */
	*scratch = result == -ENOENT && (flags & (O_CREAT | O_TRUNC));
	if (*scratch)
		result = watch_syscall(
		    SYS_memfd_create, (long)"replay", MFD_CLOEXEC, 0, 0, 0, 0);
	return result;
}

static long
open_live(const struct watch_call *open)
{
	if (effects.forward && (open->arg[2] & O_TRUNC)) {
		long old = watch_syscall(
		    SYS_openat, open->arg[0], open->arg[1], O_PATH, 0, 0, 0);

		/* One from an earlier run of the program is no step's. */
		if (old >= 0 && files_is_new(old))
			files_note_rewrite(old, 0);
		if (old >= 0)
			watch_syscall(SYS_close, old, 0, 0, 0, 0, 0);
	}
	return transfer_make(open);
}

static bool
open_file(struct watch_call *call)
{
	struct watch_call open = *call;
	struct file *file;
	bool repeat = false, scratch;
	long flags;

	open.number = SYS_openat;
	if (call->number != SYS_openat) {
		open.arg[0] = AT_FDCWD;
		open.arg[1] = call->arg[0];
		open.arg[2] = call->number == SYS_open ?
		    call->arg[1] :
		    O_WRONLY | O_CREAT | O_TRUNC;
		open.arg[3] = call->arg[call->number == SYS_open ? 2 : 1];
	}
	flags = open.arg[2];
	scratch = (flags & O_TMPFILE) == O_TMPFILE;
	if (scratch ||
	    ((flags & O_ACCMODE) == O_RDONLY && !(flags & O_CREAT))) {
		call->result = watch_run(&open);
	} else {
		repeat = transfer_is_repeat();
		call->result =
		    repeat ? reopen(open, &scratch) : open_live(&open);
		/* A replay may succeed where its first pass did not. */
		if (call->result < 0 && (flags & O_CREAT)) {
			transfer_digest(&call->result, sizeof call->result, 0);
			strlcpy(effects.source, "an open that failed",
			    sizeof effects.source);
		}
	}
	files_forget(call->result);
	if (call->result >= 0 && (file = files_get(call->result)) != NULL) {
		file->reopened = repeat;
		if (scratch)
			file->kind = FILE_SCRATCH;
		else if (repeat && (flags & O_TRUNC))
			file->size = 0;
	}
	return true;
}

static bool
change(struct watch_call *call)
{
	call->result = transfer_is_repeat() ? 0 : transfer_make(call);
	return true;
}

static bool
change_open_file(struct watch_call *call)
{
	const struct file *file = files_get(call->arg[0]);

	return file != NULL && file->kind != FILE_SCRATCH && change(call);
}

static void
refuse_replay(const char *what)
{
	if (effects.muted)
		board_abort(effects.board, FORKREV_UNSUPPORTED,
		    "%s, which its replay would do again; " GUARD_IT, what);
}

static bool
fail_with(struct watch_call *call, int error)
{
	call->result = -error;
	return true;
}

bool
effects_before(struct watch_call *call)
{
	long flags = watch_clone_flags(call);

	if (flags >= 0 && !(flags & CLONE_THREAD))
		refuse_replay("starts a process");
	switch (call->number) {
	case SYS_pread64:
	case SYS_preadv:
	case SYS_preadv2:
	case SYS_read:
	case SYS_readv:
	case SYS_accept:
	case SYS_accept4:
	case SYS_recvfrom:
	case SYS_recvmmsg:
	case SYS_recvmsg:
		return transfer_read(call);
	case SYS_pwrite64:
	case SYS_pwritev:
	case SYS_pwritev2:
	case SYS_sendmsg:
	case SYS_sendto:
	case SYS_write:
	case SYS_writev:
		return transfer_write(call);
	case SYS_lseek:
		return transfer_seek(call);
	case SYS_getdents64:
		return transfer_list(call);
	case SYS_creat:
	case SYS_open:
	case SYS_openat:
		return open_file(call);
	case SYS_fallocate:
	case SYS_fchmod:
	case SYS_fchown:
	case SYS_fdatasync:
	case SYS_fsync:
	case SYS_ftruncate:
	case SYS_shutdown:
		return change_open_file(call);
	case SYS_chmod:
	case SYS_chown:
	case SYS_fchmodat:
	case SYS_fchownat:
	case SYS_link:
	case SYS_linkat:
	case SYS_mkdir:
	case SYS_mkdirat:
	case SYS_mknodat:
	case SYS_rename:
	case SYS_renameat:
	case SYS_renameat2:
	case SYS_rmdir:
	case SYS_symlink:
	case SYS_symlinkat:
	case SYS_truncate:
	case SYS_unlink:
	case SYS_unlinkat:
	case SYS_utimensat:
		return change(call);
	/* Callers of these fall back on read, write and close. */
	case SYS_close_range:
	case SYS_copy_file_range:
	case SYS_sendfile:
	case SYS_sendmmsg:
	case SYS_splice:
		return fail_with(call, ENOSYS);
	case SYS_close:
		return io_is_kept((int)call->arg[0]) && fail_with(call, EBADF);
	case SYS_mq_timedsend:
	case SYS_msgsnd:
		refuse_replay("sends a message");
		return false;
	case SYS_execve:
	case SYS_execveat:
		board_abort(effects.board, FORKREV_UNSUPPORTED, "called exec");
	case SYS_mmap:
		if (!(call->arg[3] & MAP_ANONYMOUS))
			transfer_check_unchanged(call->arg[4], "maps");
		return false;
	case SYS_madvise:
		if (call->arg[2] == MADV_DONTFORK ||
		    call->arg[2] == MADV_WIPEONFORK)
			board_abort(effects.board, FORKREV_UNSUPPORTED,
			    "hides memory from snapshots with %s",
			    call->arg[2] == MADV_DONTFORK ? "MADV_DONTFORK" :
							    "MADV_WIPEONFORK");
		return false;
	default:
		return false;
	}
}

static void
correct_size(long fd, struct stat *status)
{
	const struct file *file = files_get(fd);

	if (file != NULL && file->size >= 0 && effects.muted)
		status->st_size = file->size;
}

void
effects_after(const struct watch_call *call)
{
	struct board *board = effects.board;

	if (call->number == SYS_close)
		files_forget(call->arg[0]);
	if (call->result < 0)
		return;
	switch (call->number) {
	case SYS_fcntl:
		if (call->arg[1] == F_DUPFD || call->arg[1] == F_DUPFD_CLOEXEC)
			files_share(call->arg[0], call->result);
		break;
	case SYS_dup:
	case SYS_dup2:
	case SYS_dup3:
		files_share(call->arg[0], call->result);
		break;
	case SYS_fstat:
		correct_size(call->arg[0], (struct stat *)call->arg[1]);
		break;
	case SYS_newfstatat:
		if (call->arg[1] == 0 || *(const char *)call->arg[1] == '\0')
			correct_size(call->arg[0], (struct stat *)call->arg[2]);
		break;
	case SYS_getrandom:
		/* libc asks for one word, without waiting, to name a file. */
		if (((int)call->arg[2] == 0 || call->result > 8) &&
		    effects.forward) {
			transfer_digest(
			    (void *)call->arg[0], (size_t)call->result, 0);
			strlcpy(effects.source, "getrandom (arc4random)",
			    sizeof effects.source);
		}
		break;
	case SYS_mmap:
		if ((call->arg[3] & MAP_SHARED) &&
		    (call->arg[2] & PROT_WRITE) && effects.forward &&
		    effects.muted)
			strlcpy(board->warning,
			    "a forward block maps shared memory (MAP_SHARED), "
			    "which no snapshot holds and each replay writes "
			    "again",
			    sizeof board->warning);
		break;
	default:
		break;
	}
}
