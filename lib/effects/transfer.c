#include <sys/param.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/uio.h>

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "effects/effects.h"
#include "effects/files.h"
#include "effects/transfer.h"
#include "forkrev.h"
#include "os/io.h"
#include "os/syscalls.h"

static long
seek(long fd, long offset, int whence)
{
	return intercept_bypass(SYS_lseek, fd, offset, whence, 0, 0, 0);
}

long
transfer_make(const struct syscall *sys)
{
	long result = intercept_run(sys);

	effects_count_change();
	return result;
}

/* Whether it uses and moves the file's offset, and not one that it is given. */
static bool
is_sequential(const struct syscall *sys)
{
	return !syscalls_describe(sys->number)->positioned ||
	    (sys->arg[3] == -1 &&
		(sys->number == SYS_preadv2 || sys->number == SYS_pwritev2));
}

/*
 * The same arguments as preadv and pwritev take them: a vector and an offset.
 */
static struct syscall
with_vector(
    const struct syscall *sys, const struct file *file, struct iovec *one)
{
	int form = syscalls_describe(sys->number)->buffers[0].size;
	struct syscall new = *sys;

	if (is_sequential(sys))
		new.arg[3] = file->offset;
	new.arg[4] = 0;
	if (form == SYSCALL_BYTES) {
		*one =
		    (struct iovec){ (void *)sys->arg[1], (size_t)sys->arg[2] };
		new.arg[1] = (long)one;
		new.arg[2] = 1;
	} else if (form == SYSCALL_MSGHDR) {
		new.arg[1] = (long)((struct msghdr *)sys->arg[1])->msg_iov;
		new.arg[2] = (long)((struct msghdr *)sys->arg[1])->msg_iovlen;
	}
	return new;
}

/* Whether it works on files.  The others fail on anything but a socket. */
static bool
reads_files(const struct syscall *sys)
{
	const struct syscall_buffer *buffers =
	    syscalls_describe(sys->number)->buffers;

	return (buffers[0].size == SYSCALL_BYTES ||
		   buffers[0].size == SYSCALL_VECTOR) &&
	    buffers[1].size == 0;
}

/*
 * A stream cannot be read again.  So only code that runs once may read it: the
 * turn, and what forkrev_first_pass() guards.
 */
static void
check_stream(int fd)
{
	if (effects.muted ||
	    !(effects.guarded || effects.phase == FORKREV_TURN_))
		effects_refuse_input(fd);
}

struct proc_path {
	char path[32];
};

static struct proc_path
proc_path_of(long fd)
{
	struct proc_path proc_path;

	snprintf(
	    proc_path.path, sizeof proc_path.path, "/proc/self/fd/%d", (int)fd);
	return proc_path;
}

static void
name_source(struct file *file, long fd)
{
	struct proc_path proc_path = proc_path_of(fd);
	char path[sizeof effects.source];
	long length = intercept_bypass(SYS_readlink, (long)proc_path.path,
	    (long)path, sizeof path - 1, 0, 0, 0);

	path[MAX(length, 0)] = '\0';
	effects_name_source(path);
	file->named = true;
}

static _Noreturn void
refuse_rewritten(int fd, const char *verb)
{
	INTERCEPT_SCOPE(false);
	char name[sizeof effects.source];

	io_describe(fd, name, sizeof name);
	report_abort(FORKREV_UNSUPPORTED,
	    "%s %s, which forward blocks overwrite; no snapshot holds a file",
	    verb, name);
}

void
transfer_check_unchanged(long fd, const char *verb)
{
	if (!effects.guarded && effects.phase != FORKREV_TURN_ &&
	    files_is_rewritten(fd))
		refuse_rewritten((int)fd, verb);
}

bool
transfer_read(struct syscall *sys)
{
	struct file *file = files_get(sys->arg[0]);
	const struct iovec *parts;
	struct syscall new;
	struct iovec one;

	if (file != NULL && file->kind == FILE_STREAM)
		check_stream((int)sys->arg[0]);
	if (file == NULL || !reads_files(sys) ||
	    (file->kind != FILE_REGULAR && file->kind != FILE_SCRATCH))
		return false;
	/*
	 * The digest shows if the input of a forward block changes, but not
	 * that of a reverse block.
	 */
	if (effects.phase == FORKREV_REVERSE_ && file->kind == FILE_REGULAR)
		transfer_check_unchanged(sys->arg[0], "reads");
	new = with_vector(sys, file, &one);
	new.number = SYS_preadv;
	if ((sys->result = intercept_run(&new)) < 0)
		return true;
	if (is_sequential(sys)) {
		file->offset += sys->result;
		file->moved = effects.phase;
	}
	if (!file->named && effects.forward)
		name_source(file, sys->arg[0]);
	parts = (const struct iovec *)new.arg[1];
	for (size_t left = (size_t)sys->result; left > 0; parts++) {
		size_t size = MIN(left, parts->iov_len);

		effects_digest(parts->iov_base, size, new.arg[3]);
		new.arg[3] += (long)size;
		left -= size;
	}
	return true;
}

static void
note_rewrite(const struct file *file, long fd, long offset)
{
	if (effects.forward)
		files_note_rewrite(fd, offset);
	if (file->inherited && file->kind == FILE_REGULAR &&
	    (intercept_bypass(SYS_fcntl, fd, F_GETFL, 0, 0, 0, 0) &
		O_ACCMODE) == O_RDWR)
		report_note(effects.report, NOTE_WARNING,
		    "the loop wrote at chosen places of a file that was open "
		    "before it; a library that keeps its own record of that "
		    "file (HDF5, SQLite) does not know, and may undo the "
		    "writes");
}

static long
write_for_real(const struct syscall *sys, const struct file *file, long offset,
    bool sequential)
{
	bool moved = file->moved == effects.phase;

	if (moved || !sequential)
		note_rewrite(file, sys->arg[0], offset);
	if (sequential && moved)
		seek(sys->arg[0], offset, SEEK_SET);
	else if (sequential && file->reopened)
		seek(sys->arg[0], 0, SEEK_END);
	return transfer_make(sys);
}

bool
transfer_write(struct syscall *sys)
{
	struct file *file = files_get(sys->arg[0]);
	struct syscall new;
	struct iovec one;
	bool sequential = is_sequential(sys);

	if (file == NULL)
		return false;
	new = with_vector(sys, file, &one);
	if (file->kind == FILE_SCRATCH) {
		/*
		 * A replay has opened a stand-in, which the real file would
		 * never hear of.
		 */
		if (file->reopened && !effects_is_repeat())
			report_abort(FORKREV_UNSUPPORTED,
			    "writes to a file that an earlier step has created "
			    "for reading and writing; open it before the loop, "
			    "or "
			    "for writing only");
		new.number = SYS_pwritev;
		sys->result = intercept_run(&new);
	} else if (effects_is_repeat()) {
		sys->result = 0;
		for (long i = 0; i < new.arg[2]; i++)
			sys->result +=
			    (long)((struct iovec *)new.arg[1])[i].iov_len;
	} else {
		sys->result = write_for_real(sys, file, new.arg[3], sequential);
	}
	if (file->size >= 0 && sys->result > 0)
		file->size = MAX(file->size, new.arg[3] + sys->result);
	if (sequential && sys->result > 0) {
		file->offset += sys->result;
		file->moved = 0;
	}
	return true;
}

/*
 * Make a system call from an offset of this state's own, and return where it
 * ends.  A replay may be running beside others, so it opens the file anew.
 */
static long
run_from(struct syscall *sys, long offset)
{
	struct syscall own = *sys;
	struct proc_path proc_path = proc_path_of(sys->arg[0]);
	long fd = -1, place = -1;

	if (effects.muted && effects.concurrent &&
	    (fd = intercept_bypass(
		 SYS_open, (long)proc_path.path, O_RDONLY, 0, 0, 0, 0)) < 0)
		report_abort(FORKREV_UNSUPPORTED,
		    "looks for a place in the file on descriptor %d, which a "
		    "replay cannot open for itself; use one worker",
		    (int)own.arg[0]);
	if (fd >= 0)
		own.arg[0] = fd;
	else
		place = seek(own.arg[0], 0, SEEK_CUR);
	seek(own.arg[0], offset, SEEK_SET);
	sys->result = intercept_run(&own);
	offset = seek(own.arg[0], 0, SEEK_CUR);
	if (fd >= 0)
		intercept_bypass(SYS_close, fd, 0, 0, 0, 0, 0);
	else
		seek(own.arg[0], place, SEEK_SET);
	return offset;
}

bool
transfer_seek(struct syscall *sys)
{
	struct file *file = files_get(sys->arg[0]);
	long fd = sys->arg[0], offset = sys->arg[1];
	int whence = (int)sys->arg[2];
	struct stat status = { 0 };

	if (file == NULL || file->kind == FILE_STREAM ||
	    file->kind == FILE_VOLATILE)
		return false;
	if (whence == SEEK_CUR) {
		offset += file->offset;
	} else if (whence == SEEK_END && file->size >= 0 && effects.muted) {
		offset += file->size;
	} else if (whence == SEEK_END &&
	    intercept_bypass(SYS_fstat, fd, (long)&status, 0, 0, 0, 0) == 0 &&
	    S_ISREG(status.st_mode)) {
		offset += status.st_size;
	} else if (whence != SEEK_SET) {
		offset = run_from(sys, file->offset);
		if (sys->result < 0)
			return true;
	}
	sys->result = offset < 0 ? -EINVAL : offset;
	/* To ask for the offset must not move the output of the first pass. */
	if (offset < 0 || (whence == SEEK_CUR && offset == file->offset))
		return true;
	file->offset = offset;
	file->moved = effects.phase;
	if (!effects.muted)
		seek(fd, offset, SEEK_SET);
	return true;
}

bool
transfer_list(struct syscall *sys)
{
	struct file *file = files_get(sys->arg[0]);

	if (file == NULL || file->kind != FILE_FOLDER)
		return false;
	file->offset = run_from(sys, file->offset);
	return true;
}
