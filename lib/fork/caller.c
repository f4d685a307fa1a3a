#include <errno.h>
#include <signal.h>

#include "fork/caller.h"
#include "os/io.h"

#define STRAGGLER_MILLISECONDS 5000

static void
reset_signals(void)
{
	static const int keyboard[] = { SIGINT, SIGQUIT };
	struct sigaction action;

	/* Ctrl-C ends the tree even if the caller handles it. */
	for (size_t i = 0; i < sizeof keyboard / sizeof *keyboard; i++) {
		if (sigaction(keyboard[i], NULL, &action) == 0 &&
		    action.sa_handler != SIG_IGN)
			signal(keyboard[i], SIG_DFL);
	}
	signal(SIGCHLD, SIG_DFL);
}

/*
 * True if the adjoints have arrived.  `alive` hangs up when the whole tree has
 * gone.
 */
static bool
collect(const struct caller *caller, struct child *root, int alive)
{
	struct report *report = caller->process->report;
	bool pristine;
	int status;

	monitor_activity(&report->monitor, ACTIVITY_NOTHING);
	pristine = caller->wait(caller->data, root->pipe);
	if (child_read_reply(root) == REPLY_ADJOINTS &&
	    adjoints_receive(caller->adjoints, root->pipe, caller->stage)) {
		child_reap(root);
		return true;
	}
	status = child_reap_silent(root);
	io_wait(alive, STRAGGLER_MILLISECONDS);
	recovery_from_death(&caller->process->recovery, status);
	if (!pristine)
		report_fail(report, FORKREV_EXHAUSTED,
		    "the snapshot of the initial state was killed, and calls "
		    "have changed the "
		    "original process since; if memory is short, set "
		    "FORKREV_MEMORY");
	return false;
}

bool
caller_run(const struct caller *caller)
{
	struct process *process = caller->process;
	bool done = false;

	while (!done && !report_failed(process->report)) {
		int alive[2] = { -1, -1 };
		struct child root;

		if (!io_pipe(alive) || !process_fork_root(process, &root)) {
			recovery_from_failed_fork(&process->recovery, 0, errno);
		} else if (root.pid == 0) {
			io_close(&alive[1]);
			child_set_caller(&process->links, alive[0]);
			reset_signals();
			return true;
		} else {
			io_close(&alive[0]);
			done = collect(caller, &root, alive[1]);
		}
		io_close(&alive[0]);
		io_close(&alive[1]);
	}
	return false;
}
