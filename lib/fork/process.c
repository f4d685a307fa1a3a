#include <unistd.h>

#include "effects/effects.h"
#include "fork/process.h"
#include "os/io.h"
#include "os/os.h"
#include "os/runtime.h"

bool
process_open(struct process *process, struct report *report,
    struct arena *shared, const struct hooks *hooks, bool allow_threads,
    size_t adjoint_bytes)
{
	process->report = report;
	process->hooks = hooks;
	process->allow_threads = allow_threads;
	child_begin(&process->links, report, adjoint_bytes);
	return recovery_open(&process->recovery, report, shared);
}

static void
stop_threads(struct process *process, int harmless, const char *when)
{
	int others;

	if (!process->allow_threads && runtime_pool_has_state())
		report_fail(process->report, FORKREV_UNSUPPORTED,
		    "OpenMP workers hold threadprivate or thread-local data, "
		    "which no snapshot has; keep it in an array indexed by "
		    "thread or, if it is only scratch, set "
		    "FORKREV_ALLOW_THREADS=1");
	others = runtime_stop_pools(harmless, !process->allow_threads);
	if (others > 0 && !process->allow_threads)
		report_fail(process->report, FORKREV_UNSUPPORTED,
		    "%d other thread%s alive %s, and a snapshot holds neither "
		    "them nor their locks; stop them in a FORKREV_BEFORE_FORK "
		    "hook or, if no block needs them, set "
		    "FORKREV_ALLOW_THREADS=1",
		    others, others > 1 ? "s are" : " is", when);
	if (others > 0 || harmless > 0)
		process->threads_left = true;
}

void
process_stop_callers_threads(struct process *process, int harmless)
{
	stop_threads(process, harmless, "before the loop");
}

bool
process_fork_root(struct process *process, struct child *root)
{
	bool forked;

	io_block_signals(&process->mask);
	forked = child_fork(
	    &process->links, root, false, "to hold the initial state");
	if (forked && root->pid == 0)
		process->asleep = true;
	else
		pthread_sigmask(SIG_SETMASK, &process->mask, NULL);
	return forked;
}

/* A hook is the program's code.  It runs for many forks, so it is muted. */
static void
run_hook(const struct process *process, int event)
{
	if (process->hooks->on[event].function != NULL) {
		effects_mute(true);
		INTERCEPT_SCOPE(true);

		hooks_run(process->hooks, event);
		effects_flush();
	}
}

void
process_sleep(struct process *process)
{
	if (!process->asleep) {
		run_hook(process, FORKREV_BEFORE_FORK);
		/* libomp writes a file of its own in each child. */
		effects_mute(false);
		stop_threads(process, 0, "after a step");
		effects_sleep();
		io_block_signals(&process->mask);
		process->asleep = true;
	}
	os_adopt_orphans();
}

void
process_wake(struct process *process)
{
	if (!process->asleep)
		return;
	process->asleep = false;
	process->pid = getpid();
	pthread_sigmask(SIG_SETMASK, &process->mask, NULL);
	effects_wake();
	runtime_restart_pools();
	run_hook(process, FORKREV_AFTER_FORK);
}

void
process_cloned(struct process *process)
{
	process->pid = getpid();
	intercept_resume();
}
