#include <sys/socket.h>
#include <sys/stat.h>

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdatomic.h>
#include <stdio.h>
#include <unistd.h>

#include "os/io.h"
#include "os/os.h"

/*
 * Stay below 64: the kernel is slow to grow the descriptor table of a threaded
 * process.
 */
#define KEPT_FROM  48
#define KEPT_KNOWN 1024

static atomic_bool kept[KEPT_KNOWN];

bool
io_read(int fd, void *data, size_t size)
{
	for (size_t done = 0; done < size;) {
		ssize_t got = read(fd, (char *)data + done, size - done);

		if (got == 0)
			errno = 0;
		if (got > 0)
			done += (size_t)got;
		else if (errno != EINTR)
			return false;
	}
	return true;
}

bool
io_write(int fd, const void *data, size_t size)
{
	for (size_t done = 0; done < size;) {
		ssize_t put = write(fd, (const char *)data + done, size - done);

		if (put > 0)
			done += (size_t)put;
		else if (put == 0 || errno != EINTR)
			return false;
	}
	return true;
}

int
io_keep(int fd)
{
	int moved;

	if (fd < 0)
		return -1;
	if ((moved = fcntl(fd, F_DUPFD_CLOEXEC, KEPT_FROM)) >= 0) {
		close(fd);
		fd = moved;
	} else {
		fcntl(fd, F_SETFD, FD_CLOEXEC);
	}
	if (fd < KEPT_KNOWN)
		kept[fd] = true;
	return fd;
}

bool
io_is_kept(int fd)
{
	return fd >= 0 && fd < KEPT_KNOWN && kept[fd];
}

static bool
keep_both(int ends[2])
{
	ends[0] = io_keep(ends[0]);
	ends[1] = io_keep(ends[1]);
	return true;
}

bool
io_pipe(int ends[2])
{
	return pipe(ends) == 0 && keep_both(ends);
}

bool
io_sockets(int ends[2])
{
	int made[2];

	if (socketpair(AF_UNIX, SOCK_STREAM, 0, made) != 0)
		return false;
	ends[0] = made[0];
	ends[1] = made[1];
	return keep_both(ends);
}

void
io_close(int *fd)
{
	int error = errno;

	if (*fd < 0)
		return;
	if (*fd < KEPT_KNOWN)
		kept[*fd] = false;
	close(*fd);
	*fd = -1;
	errno = error;
}

bool
io_wait(int fd, int milliseconds)
{
	struct pollfd wanted = { .fd = fd, .events = POLLIN };
	int ready;

	while ((ready = poll(&wanted, 1, milliseconds)) < 0 && errno == EINTR)
		;
	return ready > 0;
}

void
io_block_signals(sigset_t *old)
{
	sigset_t all;

	sigfillset(&all);
	pthread_sigmask(SIG_SETMASK, &all, old);
}

void
io_each_open(int below, void (*visit)(int, void *), void *data)
{
	enum { BATCH = 64 };
	struct pollfd batch[BATCH];

	/* Descriptors above the limit belong to valgrind. */
	if (sysconf(_SC_OPEN_MAX) > 0 && sysconf(_SC_OPEN_MAX) < below)
		below = (int)sysconf(_SC_OPEN_MAX);
	for (int first = 0; first < below; first += BATCH) {
		for (int i = 0; i < BATCH; i++)
			batch[i] = (struct pollfd){ .fd = first + i };
		/* If this fails, fcntl sorts them out one by one. */
		poll(batch, BATCH, 0);
		for (int i = 0; i < BATCH && first + i < below; i++) {
			if (!(batch[i].revents & POLLNVAL) &&
			    !io_is_kept(first + i) &&
			    fcntl(first + i, F_GETFD) >= 0)
				visit(first + i, data);
		}
	}
}

void
io_describe(int fd, char *text, size_t size)
{
	struct stat status = { 0 };
	const char *kind = "file";

	fstat(fd, &status);
	if (S_ISFIFO(status.st_mode)) {
		kind = "pipe";
	} else if (S_ISSOCK(status.st_mode)) {
		kind = "socket";
	} else if (isatty(fd)) {
		kind = "terminal";
	} else {
		os_descriptor_path(fd, text, size);
		if (text[0] != '\0')
			return;
	}
	snprintf(text, size, "the %s on descriptor %d%s", kind, fd,
	    fd == STDIN_FILENO ? " (standard input)" : "");
}
