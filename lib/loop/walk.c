#include <sys/param.h>

#include <errno.h>
#include <inttypes.h>

#include <bsd/string.h>

#include "loop/run.h"
#include "os/invariant.h"
#include "os/runtime.h"

/* A step may take nanoseconds, so the way from block to block is all inline. */
#define EACH_BLOCK inline __attribute__((__always_inline__))
#define EACH_TASK  __attribute__((__noinline__))

int forkrev_phase_;

void
walk_begin(void)
{
	forkrev_phase_ = 0;
}

static EACH_BLOCK int64_t
enter(struct forkrev_run_ *run, int phase, int64_t step)
{
	effects_enter(phase, step);
	report_block(&run->report, forkrev_phase_ = phase, step);
	return step;
}

/*
 * Two segments that are reversed one after the other get their states from
 * different replays.  Each state carries a digest of the input that led to it.
 * The adjoints bring the digest that the later segment had at its start, and
 * this one must have the same at its end.  The chain of these comparisons
 * covers every replay, in constant memory.
 */
static void
start_reversing(struct forkrev_run_ *run)
{
	struct walk *walk = &run->walk;

	if (walk->task.end <= run->loop.parts.plan->steps &&
	    effects.digest != run->adjoints.digest) {
		INTERCEPT_SCOPE(false);

		report_fail(&run->report, FORKREV_DIVERGED,
		    "a replay of the steps before step %" PRId64
		    " read other bytes than their first pass%s%s; "
		    "input must not change while the loop runs",
		    walk->position,
		    effects.source[0] != '\0' ? ", last from " : "",
		    effects.source);
		runtime_child_exits(1);
	}
	monitor_activity(&run->report.monitor, ACTIVITY_REVERSE);
	walk->stage = WALK_REVERSE;
	walk->position = walk->task.end;
}

/*
 * Without a recording, the step is not run again, so its state stands for the
 * end of the step before.  Then the digests are compared one step earlier.
 */
static EACH_TASK void
prepare_reversal(struct forkrev_run_ *run)
{
	struct walk *walk = &run->walk;

	taping_record(run);
	walk->digest =
	    run->loop.records ? effects.digest : effects.digest_before;
	if (run->loop.records &&
	    walk->task.end <= run->loop.parts.plan->steps) {
		values_record(run);
		walk->stage = WALK_RECORD;
	} else {
		start_reversing(run);
	}
}

static EACH_TASK void
next_task(struct forkrev_run_ *run)
{
	struct walk *walk = &run->walk;
	int error = errno;

	effects_leave_blocks();
	INTERCEPT_SCOPE(false);

	if (walk->stage == WALK_REVERSE)
		adjoints_reversed(
		    &run->adjoints, walk->task.start, walk->digest);
	engines_next(run, &walk->task);
	/* Segments are reversed in order, with none left out. */
	INVARIANT(walk->task.kind == TASK_ADVANCE ||
	    walk->task.end ==
		MIN(run->adjoints.step, run->loop.parts.plan->steps + 1));
	INVARIANT(walk->task.start <= walk->task.end);
	walk->stage =
	    walk->task.kind == TASK_ADVANCE ? WALK_ADVANCE : WALK_PREPARE;
	walk->position = walk->task.start;
	monitor_activity(&run->report.monitor, ACTIVITY_ADVANCE);
	values_reset(run);
	taping_reset(run);
	errno = error;
}

static EACH_BLOCK int64_t
enter_forward(struct forkrev_run_ *run)
{
	enter(run, FORKREV_FORWARD_, run->walk.position);
	if (run->planning.costs != NULL)
		planning_before_step(run);
	if (run->tape.input_count > 0)
		taping_before_forward(run);
	if (run->engines.before_forward != NULL)
		run->engines.before_forward();
	return run->walk.position;
}

static EACH_BLOCK int64_t
enter_reverse(struct forkrev_run_ *run)
{
	int64_t step = --run->walk.position;

	enter(run,
	    step == run->loop.parts.plan->steps ? FORKREV_TURN_ :
						  FORKREV_REVERSE_,
	    step);
	if (run->values.stack.recording) {
		values_before_reverse(&run->values);
		if (run->tape.input_count > 0)
			taping_before_reverse(run);
	}
	return step;
}

static EACH_TASK void
reach_end(struct forkrev_run_ *run, bool broke)
{
	struct walk *walk = &run->walk;

	length_reached(run, broke);
	if (walk->stage == WALK_ADVANCE)
		walk->task.end = MIN(walk->task.end, walk->position);
	walk->tested = true;
}

static EACH_BLOCK void
after_forward(struct forkrev_run_ *run, bool broke)
{
	struct walk *walk = &run->walk;

	if (run->planning.costs != NULL)
		planning_after_step(run);
	walk->position++;
	walk->tested = false;
	report_advance(&run->report);
	if (run->loop.records &&
	    (run->tape.input_count > 0 ||
		!values_close_usual_step(&run->values)))
		values_close_step(run);
	if (!broke && walk->position == run->loop.parts.plan->steps &&
	    *run->length.broke)
		length_disagree("goes on");
	if (broke || walk->position == run->loop.request.steps)
		reach_end(run, broke);
}

static EACH_TASK void
after_turn(struct forkrev_run_ *run)
{
	regions_gather(run->loop.request.results, run->loop.results);
	if (run->tape.input_count > 0) {
		routines_sweep(run);
		taping_check(run, run->walk.position == 0);
	}
	budget_check_least(&run->budget);
}

static EACH_BLOCK void
after_reverse(struct forkrev_run_ *run)
{
	if (stack_left(&run->values.stack) > 0)
		report_abort(FORKREV_INVALID,
		    "left %zu bytes of its step on the value stack",
		    stack_left(&run->values.stack));
	if (run->tape.input_count > 0)
		taping_after_reverse(run);
}

static EACH_BLOCK void
finish_block(struct forkrev_run_ *run, bool broke)
{
	const struct walk *walk = &run->walk;

	if (walk->failed_inner != NULL)
		report_abort(FORKREV_ABORTED,
		    "ignored the failure of a nested loop: %s",
		    walk->inner_message);
	if (forkrev_phase_ == FORKREV_FORWARD_)
		after_forward(run, broke);
	else if (forkrev_phase_ == FORKREV_TURN_)
		after_turn(run);
	else if (forkrev_phase_ == FORKREV_REVERSE_ && run->loop.records)
		after_reverse(run);
	/*
	 * A step's effects are committed together with those of the condition
	 * after it.  Steps that are short enough to be recorded cannot afford a
	 * flush each.
	 */
	if (!run->loop.records && effects.first_pass &&
	    (walk->tested || !run->loop.request.conditional))
		effects_commit();
}

/* Enter the next block, and return its step. */
static EACH_BLOCK int64_t
proceed(struct forkrev_run_ *run, const void *frame)
{
	struct walk *walk = &run->walk;

	for (;;) {
		/*
		 * Test each state once.  Every snapshot but the root's is taken
		 * after its test.
		 */
		if (run->loop.request.conditional && !walk->tested &&
		    walk->stage != WALK_BEGIN)
			return enter(run, FORKREV_TEST_, walk->position);
		if (walk->stage == WALK_REVERSE) {
			if (walk->position > walk->task.start)
				return enter_reverse(run);
		} else if (walk->stage == WALK_PREPARE) {
			prepare_reversal(run);
			continue;
		} else if (walk->position < walk->task.end) {
			return enter_forward(run);
		} else if (walk->stage == WALK_RECORD) {
			effects_commit();
			start_reversing(run);
			continue;
		}
		walk->frame = (uintptr_t)frame;
		next_task(run);
	}
}

int64_t
forkrev_next_(struct forkrev_run_ *run)
{
	if (run != run_current)
		forkrev_leave_(&run);
	if (forkrev_phase_ != 0)
		finish_block(run, false);
	return proceed(run, __builtin_frame_address(0));
}

int64_t
forkrev_test_(struct forkrev_run_ *run, int holds)
{
	run->walk.tested = true;
	if (!holds)
		reach_end(run, false);
	else if (run->walk.position == run->loop.parts.plan->steps)
		length_disagree("holds");
	finish_block(run, false);
	return proceed(run, __builtin_frame_address(0));
}

void
forkrev_break_(struct forkrev_run_ **run)
{
	if (forkrev_phase_ != FORKREV_FORWARD_) {
		effects_flush();
		report_abort(FORKREV_ABORTED,
		    "left the loop with break, which only a forward block may");
	}
	finish_block(*run, true);
	forkrev_phase_ = 0;
}

void
forkrev_leave_(struct forkrev_run_ **run)
{
	const char *how = "return or goto";

	if (*run == NULL)
		return;
	if (*run != run_current)
		how = "longjmp";
	else if (runtime_unwinding())
		how = "an exception";
	effects_flush();
	report_abort(FORKREV_ABORTED, "left the loop with %s", how);
}

void
forkrev_fail(const char *reason)
{
	if (run_current == NULL)
		return;
	effects_flush();
	report_abort(FORKREV_ABORTED, "failed with %s",
	    reason != NULL ? reason : "no reason");
}

int
forkrev_get_phase_(void)
{
	return forkrev_phase_;
}

void
walk_inner_ended(struct forkrev_run_ *run, const struct forkrev *context,
    const struct summary *summary)
{
	if (summary->status != FORKREV_OK) {
		run->walk.failed_inner = context;
		strlcpy(run->walk.inner_message, summary->notes[NOTE_FAILURE],
		    sizeof run->walk.inner_message);
	}
	/*
	 * The rest of the block must not see what that loop has left on the
	 * stack.
	 */
	if (run->engines.before_forward != NULL)
		run->engines.before_forward();
}

void
walk_inner_noticed(struct forkrev_run_ *run, const struct forkrev *context)
{
	if (run->walk.failed_inner == context)
		run->walk.failed_inner = NULL;
}
