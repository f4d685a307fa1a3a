#include <sys/wait.h>

#include <errno.h>
#include <signal.h>
#include <string.h>

#include "forkrev_tape.h"
#include "loop/run.h"
#include "os/io.h"
#include "os/runtime.h"

/* A routine that waits to be reversed, and the recording before it. */
struct routine {
	struct routine *earlier;
	struct child child;
	int downward; /* a pipe that takes the adjoints to the child */
	struct tape_recording recording;
};

/* After a failure signals stay blocked, since a SIGPIPE is pending. */
static bool
send_adjoints(const struct forkrev_run_ *run, int fd)
{
	sigset_t mask;

	io_block_signals(&mask);
	if (!adjoints_send(&run->adjoints, fd))
		return false;
	sigprocmask(SIG_SETMASK, &mask, NULL);
	return true;
}

/* Wake the routine's fork, and wait for its adjoints. */
static void
reverse_in_fork(struct forkrev_run_ *run, struct routine *routine)
{
	INTERCEPT_SCOPE(false);

	monitor_activity(&run->report.monitor, ACTIVITY_NOTHING);
	if (!send_adjoints(run, routine->downward) ||
	    !adjoints_receive(&run->adjoints, routine->child.pipe, NULL)) {
		int status = errno == EPIPE ?
		    child_reap(&routine->child) :
		    child_reap_silent(&routine->child);

		/*
		 * If it was killed from outside, this process dies too, and its
		 * parent recovers.
		 */
		if (status != CHILD_UNKNOWN &&
		    !(WIFSIGNALED(status) && WTERMSIG(status) == SIGKILL))
			recovery_from_death(&run->process.recovery, status);
		child_vanish();
	}
	io_close(&routine->downward);
	child_reap(&routine->child);
	run->routines.count--;
	monitor_activity(&run->report.monitor, ACTIVITY_REVERSE);
}

void
routines_sweep(struct forkrev_run_ *run)
{
	struct routines *routines = &run->routines;
	struct tape *tape = &run->tape;

	tape_pause(tape);
	tape_sweep(tape, tape->base);
	for (; routines->latest != NULL;
	     routines->latest = routines->latest->earlier) {
		taping_check(run, false);
		reverse_in_fork(run, routines->latest);
		tape_return_to(tape, &routines->latest->recording);
		tape_sweep(tape, tape->base);
	}
}

static void
record_and_sweep(struct forkrev_run_ *run, void (*function)(void *), void *data)
{
	INTERCEPT_SCOPE(true);

	taping_record(run);
	function(data);
	effects_flush();
	routines_sweep(run);
	taping_check(run, false);
}

/*
 * In the fork: sleep until the adjoints come, reverse the routine, and send
 * them back.
 */
static _Noreturn void
await_adjoints(struct forkrev_run_ *run, int downward, void (*function)(void *),
    void *data)
{
	struct routines *routines = &run->routines;
	const struct links *links = &run->process.links;

	/*
	 * The older forks must see their parent's death, so close its ends of
	 * their pipes.
	 */
	for (; routines->latest != NULL;
	     routines->latest = routines->latest->earlier) {
		io_close(&routines->latest->downward);
		child_forget(&routines->latest->child);
	}
	monitor_activity(&run->report.monitor, ACTIVITY_NOTHING);
	if (!adjoints_receive(&run->adjoints, downward, NULL))
		child_vanish();
	monitor_activity(&run->report.monitor, ACTIVITY_REVERSE);
	REPORT_LOG(&run->report,
	    "restore the state before a routine, since the sweep has come to "
	    "it");
	process_wake(&run->process);
	effects_mute(true);
	record_and_sweep(run, function, data);
	child_untie(links);
	if (!send_adjoints(run, links->pipe))
		child_vanish();
	child_exit(links);
}

static void
take_snapshot(struct forkrev_run_ *run, void (*function)(void *), void *data)
{
	INTERCEPT_SCOPE(false);
	struct routine *routine;
	bool muted = effects.muted;
	int ends[2];

	process_sleep(&run->process);
	if (report_failed(&run->report))
		runtime_child_exits(1);
	if ((routine = arena_take(&run->arena, sizeof *routine)) == NULL ||
	    !io_pipe(ends) ||
	    !child_fork(&run->process.links, &routine->child, false,
		"to save the state before a routine"))
		report_abort(FORKREV_EXHAUSTED,
		    "cannot fork a snapshot for one more routine: %s; mark "
		    "fewer",
		    strerror(errno));
	report_peak(&run->report, COUNTER_SNAPSHOTS, ++run->routines.count + 1);
	io_close(&ends[routine->child.pid == 0]);
	if (routine->child.pid == 0)
		await_adjoints(run, ends[0], function, data);
	*routine = (struct routine){ run->routines.latest, routine->child,
		ends[1], tape_recording(&run->tape) };
	run->routines.latest = routine;
	process_wake(&run->process);
	effects_mute(muted);
}

void
forkrev_routine(void (*function)(void *), void *data)
{
	struct forkrev_run_ *run = run_current;
	enum strategy strategy =
	    run != NULL && run->loop.request.function != NULL ?
	    run->loop.request.settings.strategy :
	    STRATEGY_STEPS;
	int error = errno;

	if (strategy == STRATEGY_RECOMPUTE_ALL) {
		forkrev_step();
		function(data);
		forkrev_step();
	} else if (strategy == STRATEGY_ROUTINES && forkrev_tape_.origin != 0) {
		int64_t room = taping_pause(run);

		effects_flush();
		take_snapshot(run, function, data);
		errno = error;
		function(data);
		taping_resume(run, room);
	} else {
		function(data);
	}
}
