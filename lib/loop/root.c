#include <stdlib.h>
#include <unistd.h>

#include "loop/root.h"
#include "os/runtime.h"

struct forkrev_run_ *run_current;

/*
 * A block has called exit().  This runs before the program's own exit handlers,
 * which belong to the caller, and leaves without them.
 */
static void
on_block_exit(int status, void *data)
{
	(void)data;
	/* A process that a block has forked exits as it likes. */
	if (getpid() != run_current->process.pid)
		return;
	runtime_bound_exit(status);
	effects_flush();
	INTERCEPT_SCOPE(false);

	effects_audit();
	runtime_child_exits(status);
}

#ifndef HAVE_ON_EXIT
static void
at_block_exit(void)
{
	on_block_exit(EXIT_FAILURE, NULL);
}
#endif

static bool
before_syscall(struct syscall *sys)
{
	engines_before_syscall(run_current, sys);
	if (run_current->process.threads_left && intercept_waits_for_ever(sys))
		report_abort(FORKREV_UNSUPPORTED,
		    "waits for a thread, or for a lock held by a thread, that "
		    "its snapshot does not have");
	return effects_before(sys);
}

static void
after_syscall(struct syscall *sys)
{
	engines_after_syscall(run_current, sys);
	effects_after(sys);
}

void
root_begin(struct forkrev_run_ *run)
{
	static const struct intercept_handlers handlers = { before_syscall,
		after_syscall };
	const struct loop *loop = &run->loop;
	const char *no_interception;

	run_current = run;
	report_adopt(&run->report);
	mappings_protect(loop->mappings);
	call_begin(loop->link);
	if (loop->request.group != NULL)
		loop->request.group->in_root();
	walk_begin();
	if ((no_interception = intercept_install(&handlers)) != NULL)
		engines_lack_interception(run, no_interception);
	effects_begin(&run->report, loop->reach, loop->request.hooks,
	    no_interception == NULL);
	taping_begin(run);
#ifdef HAVE_ON_EXIT
	on_exit(on_block_exit, NULL);
#else
	atexit(at_block_exit);
#endif
}
