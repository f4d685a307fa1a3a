#include <sys/wait.h>

#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <unistd.h>

#include "fork/child.h"
#include "os/io.h"
#include "os/os.h"
#include "os/runtime.h"

#define WIDE_PIPE ((size_t)256 << 10)

/* The wait is bounded because a block may have left a daemon behind. */
#define ORPHAN_MILLISECONDS 2000

void
child_vanish(void)
{
	runtime_child_reaped(getpid());
	for (;;)
		raise(SIGKILL);
}

void
child_exit(const struct links *links)
{
	monitor_exits(&links->report->monitor);
	runtime_child_exits(0);
}

void
child_begin(struct links *links, struct report *report, size_t adjoint_bytes)
{
	*links =
	    (struct links){ report, -1, -1, -1, adjoint_bytes > WIDE_PIPE };
}

void
child_set_caller(struct links *links, int pipe)
{
	links->caller = pipe;
}

void
child_tie(const struct links *links)
{
	os_die_with_reader(links->pipe, true);
	/* The parent may have died before that took effect. */
	if (io_wait(links->pipe, 0))
		child_vanish();
}

void
child_untie(const struct links *links)
{
	os_die_with_reader(links->pipe, false);
}

bool
child_fork(struct links *links, struct child *child, bool with_socket,
    const char *purpose)
{
	int ends[2] = { -1, -1 }, sockets[2] = { -1, -1 };

	child->pid = -1;
	if (io_pipe(ends) && (!with_socket || io_sockets(sockets)))
		child->pid = fork();
	if (child->pid <= 0) {
		io_close(&ends[0]);
		io_close(&sockets[0]);
	}
	if (child->pid != 0) {
		io_close(&ends[1]);
		io_close(&sockets[1]);
		child->pipe = ends[0];
		child->socket = sockets[0];
		return child->pid > 0;
	}
	runtime_child_starts();
	io_close(&links->pipe);
	io_close(&links->socket);
	links->pipe = ends[1];
	links->socket = sockets[1];
	if (links->wide)
		os_widen_pipe(links->pipe, WIDE_PIPE);
	child_tie(links);
	report_add(links->report, COUNTER_FORKS, 1);
	monitor_forked(&links->report->monitor, ROLE_SNAPSHOT);
	REPORT_LOG(links->report, "fork of %ld, %s", (long)getppid(), purpose);
	return true;
}

void
child_forget(struct child *child)
{
	io_close(&child->pipe);
	io_close(&child->socket);
}

void
child_reply(const struct links *links, enum reply reply)
{
	char byte = (char)reply;

	io_block_signals(NULL);
	child_untie(links);
	if (!io_write(links->pipe, &byte, 1))
		child_vanish();
}

void
child_check_ancestors(const struct links *links)
{
	struct pollfd above[] = { { links->caller, POLLIN, 0 },
		{ links->pipe, 0, 0 } };

	if (poll(above, 2, 0) > 0)
		child_vanish();
}

enum reply
child_read_reply(const struct child *child)
{
	char byte;

	return io_read(child->pipe, &byte, 1) ? (enum reply)byte : REPLY_NONE;
}

int
child_reap(struct child *child)
{
	int status = CHILD_UNKNOWN;

	child_forget(child);
	while (waitpid(child->pid, &status, 0) < 0 && errno == EINTR)
		;
	runtime_child_reaped(child->pid);
	return status;
}

int
child_reap_silent(struct child *child)
{
	bool hung_up = errno == 0;
	int status = child_reap(child);

	return hung_up ? status : CHILD_UNKNOWN;
}

void
child_reap_orphans(void)
{
	pid_t orphan;
	int waited = 0;

	while ((orphan = waitpid(-1, NULL, WNOHANG)) >= 0 &&
	    waited < ORPHAN_MILLISECONDS) {
		if (orphan > 0) {
			runtime_child_reaped(orphan);
		} else {
			poll(NULL, 0, 1);
			waited++;
		}
	}
}
