#include <sys/resource.h>

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "effects/effects.h"
#include "effects/replies.h"
#include "os/io.h"

const char *
replies_folder(void)
{
	const char *folder = getenv("TMPDIR");

	return folder != NULL && folder[0] != '\0' ? folder : "/tmp";
}

static int
open_unlinked(const char *folder)
{
	char path[PATH_MAX];
	int file;

#ifdef O_TMPFILE
	if ((file = open(folder, O_TMPFILE | O_RDWR, 0600)) >= 0)
		return file;
#endif
	errno = ENAMETOOLONG;
	if (snprintf(path, sizeof path, "%s/forkrev.XXXXXX", folder) >=
		(int)sizeof path ||
	    (file = mkstemp(path)) < 0)
		return -1;
	unlink(path);
	return file;
}

void
replies_open(struct replies *replies)
{
	if ((replies->file = io_keep(open_unlinked(replies_folder()))) < 0)
		replies->error = errno;
}

void
replies_close(struct replies *replies)
{
	io_close(&replies->file);
}

/* A write past the limit would end the caller with SIGXFSZ. */
static bool
may_grow_to(uint64_t size)
{
	struct rlimit limit;

	if (getrlimit(RLIMIT_FSIZE, &limit) != 0 ||
	    limit.rlim_cur == RLIM_INFINITY || size <= limit.rlim_cur)
		return true;
	errno = EFBIG;
	return false;
}

/* Append to the file.  Readers use pread(), so its offset stays at its end. */
static bool
spool(struct replies *replies, const void *data, size_t size)
{
	bool muted = effects.muted, written;
	int error;

	if (replies->file < 0) {
		errno = replies->error;
		return false;
	}
	/* The caller of a nested loop may be a replay, which writes no file. */
	effects_mute(false);
	written = may_grow_to(replies->spooled + size) &&
	    io_write(replies->file, data, size);
	error = errno;
	effects_mute(muted);
	errno = error;
	if (written)
		replies->spooled += size;
	atomic_thread_fence(memory_order_release);
	return written;
}

bool
replies_append(struct replies *replies, const void *record, size_t size)
{
	size_t used = (size_t)(replies->length - replies->spooled);

	if (size > REPLIES_TAIL - used) {
		if (!spool(replies, replies->tail, used))
			return false;
		used = 0;
	}
	if (size <= REPLIES_TAIL)
		memcpy(replies->tail + used, record, size);
	else if (!spool(replies, record, size))
		return false;
	replies->length += size;
	return true;
}

bool
replies_read(
    const struct replies *replies, uint64_t offset, void *data, size_t size)
{
	uint64_t spooled = replies->spooled;

	if (size > 0 && offset >= spooled) {
		memcpy(data, replies->tail + (offset - spooled), size);
		/* The tail may have gone to the file during the copy. */
		atomic_thread_fence(memory_order_acquire);
		if (replies->spooled == spooled)
			return true;
	}
	for (size_t done = 0; done < size;) {
		ssize_t got = pread(replies->file, (char *)data + done,
		    size - done, (off_t)(offset + done));

		if (got == 0)
			errno = EIO;
		if (got > 0)
			done += (size_t)got;
		else if (errno != EINTR)
			return false;
	}
	return true;
}
