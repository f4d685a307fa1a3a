#include <sys/param.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <sys/wait.h>

#include <errno.h>
#include <signal.h>
#include <unistd.h>

#include "journal/reference.h"
#include "os/intercept.h"
#include "os/io.h"
#include "os/os.h"

/* So few that a batch of requests never fills the socket. */
#define BATCH 128

static int
advise(void *address, size_t size, int advice)
{
	return (int)intercept_bypass(
	    SYS_madvise, (long)address, (long)size, advice, 0, 0, 0);
}

/* It avoids libc, since even errno is part of the state that it keeps. */
static _Noreturn void
serve(int socket)
{
	struct span span;

	while (intercept_bypass(SYS_recvfrom, socket, (long)&span, sizeof span,
		   MSG_WAITALL, 0, 0) == sizeof span) {
		long sent = 1;

		/* A span the wrong way round is one to fault in. */
		if (span.start > span.end)
			os_memory_share_huge(
			    (char *)span.end, span.start - span.end, advise);
		for (; span.start < span.end && sent > 0;
		     span.start += (uintptr_t)sent)
			sent = intercept_bypass(SYS_write, socket,
			    (long)span.start, (long)(span.end - span.start), 0,
			    0, 0);
		if (sent <= 0)
			break;
	}
	for (;;)
		intercept_bypass(SYS_exit_group, 0, 0, 0, 0, 0, 0);
}

bool
reference_start(struct reference *reference)
{
	sigset_t mask;
	int ends[2];

	if (socketpair(AF_UNIX, SOCK_STREAM, 0, ends) != 0)
		return false;
	/*
	 * The other end is not a kept descriptor.  To close one after the fork
	 * would write to the list of them, and so add a page to every snapshot.
	 */
	reference->socket = io_keep(ends[0]);
	io_block_signals(&mask);
	/* Without an exit signal, a wait() in a block does not see it. */
	reference->pid = intercept_bypass(SYS_clone, 0, 0, 0, 0, 0, 0);
	if (reference->pid == 0) {
		intercept_bypass(SYS_close, reference->socket, 0, 0, 0, 0, 0);
		serve(ends[1]);
	}
	sigprocmask(SIG_SETMASK, &mask, NULL);
	close(ends[1]);
	if (reference->pid < 0)
		io_close(&reference->socket);
	return reference->pid > 0;
}

bool
reference_fetch(
    const struct reference *reference, const struct spans *set, char *buffer)
{
	for (size_t first = 0; first < set->count; first += BATCH) {
		struct spans batch = { .items = set->items + first,
			.count = MIN(BATCH, set->count - first) };
		size_t asked = batch.count * sizeof *batch.items;
		size_t bytes = spans_bytes(&batch);

		if (send(reference->socket, batch.items, asked, MSG_NOSIGNAL) !=
			(ssize_t)asked ||
		    !io_read(reference->socket, buffer, bytes))
			return false;
		buffer += bytes;
	}
	return true;
}

void
reference_prefault(const struct reference *reference, struct span span)
{
	send(reference->socket, &(struct span){ span.end, span.start },
	    sizeof span, MSG_NOSIGNAL);
}

void
reference_stop(struct reference *reference)
{
	if (reference->pid <= 0)
		return;
	shutdown(reference->socket, SHUT_RDWR);
	io_close(&reference->socket);
	while (
	    waitpid((pid_t)reference->pid, NULL, __WALL) < 0 && errno == EINTR)
		;
	reference->pid = 0;
}
