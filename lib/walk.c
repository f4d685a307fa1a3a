/*
 * The state machine behind the macros: which block runs next.  It walks through
 * one task at a time, and gets its tasks from the tree or from the journal.
 */

#include <sys/param.h>

#include <errno.h>
#include <inttypes.h>

#include "block.h"
#include "check/check.h"
#include "effects/effects.h"
#include "os/runtime.h"
#include "tree/budget.h"
#include "values.h"
#include "worker.h"

int forkrev_phase_;

/* Get the output of the blocks so far out of its buffers, and note that. */
static void
settle(struct forkrev_run_ *run)
{
	struct board *board = run->board;

	if (!run->unflushed)
		return;
	run->unflushed = false;
	worker_flush(run->rev);
	effects_audit();
	if (!run->live)
		return;
	if (run->task.kind == TASK_REVERSE)
		board->reversed = run->position;
	else
		board->passed = run->position;
	board->effects = effects.made = 0;
}

static inline int64_t
enter(struct forkrev_run_ *run, int phase, int64_t step, bool live)
{
	if (live != run->live)
		settle(run);
	run->live = live;
	run->unflushed = true;
	if (effects.muted != (!live || run->outer_muted))
		effects_mute(!effects.muted);
	effects.forward = phase == FORKREV_FORWARD_;
	effects.guarded = false;
	run->board->phase = forkrev_phase_ = phase;
	run->board->step = step;
	return step;
}

/*
 * Two states that are reversed one after the other come from different replays.
 * Each carries a digest of the input that led to it, and the seam holds that of
 * the later one as it stood at the earlier position.  The chain of these
 * comparisons covers every replay, in constant memory.
 */
static void
check_seam(struct forkrev_run_ *run)
{
	if (run->task.end > run->board->steps ||
	    effects.digest == run->tree.seam)
		return;
	watch_armed = 0;
	board_fail(run->board, FORKREV_DIVERGED,
	    "a replay of the steps before step %" PRId64 " read other bytes "
	    "than their first pass, last from %s; input must not change while "
	    "the loop runs",
	    run->position, effects.source);
	runtime_child_exits(1);
}

static void
begin_reversal(struct forkrev_run_ *run)
{
	bool stacked = run->settings.stack > 0;

	run->seam = stacked ? effects.digest : effects.digest_before;
	if (stacked && run->task.end <= run->board->steps) {
		values_begin_recording(run);
		run->task.kind = TASK_RECORD;
		return;
	}
	check_seam(run);
	run->position = run->task.end;
}

static void
ask_tree(struct forkrev_run_ *run)
{
	struct tree *tree = &run->tree;
	enum tree_task answer;

	if (run->task.kind == TASK_REVERSE)
		tree_return(tree);
	if (run->settings.check && !run->board->checked && check_next(run))
		return;
	answer = tree_next(tree);
	worker_wake(run);
	if (answer == TREE_ADVANCE)
		run->task =
		    (struct task){ TASK_ADVANCE, run->position, tree->start };
	else if (answer == TREE_REVERSE)
		run->task =
		    (struct task){ TASK_REVERSE, tree->start, tree->end };
	else
		block_begin(run);
}

/* Forks, saves and restores all happen below this call. */
static void
next_task(struct forkrev_run_ *run)
{
	int error = errno;

	settle(run);
	watch_armed = 0;
	if (run->task.kind == TASK_REVERSE) {
		run->tree.end = run->task.start;
		run->tree.seam = run->seam;
	}
	if (run->block == NULL)
		ask_tree(run);
	if (run->block != NULL)
		block_next(run);
	stack_reset(&run->stack, false);
	if (run->task.kind == TASK_REVERSE)
		begin_reversal(run);
	watch_armed = 1;
	errno = error;
}

static void
after_forward(struct forkrev_run_ *run)
{
	run->position++;
	run->board->advances++;
	if (run->settings.stack > 0)
		values_after_forward(run);
}

static void
after_turn(struct forkrev_run_ *run)
{
	regions_gather(&run->rev->results, run->board->results);
	watch_armed = 0;
	budget_check_least(&run->tree);
	watch_armed = 1;
}

static void
finish_block(struct forkrev_run_ *run)
{
	if (run->failed_inner != NULL)
		board_abort(run->board, FORKREV_ABORTED,
		    "ignored the failure of a nested loop: %s",
		    run->inner_message);
	if (forkrev_phase_ == FORKREV_FORWARD_)
		after_forward(run);
	else if (forkrev_phase_ == FORKREV_TURN_)
		after_turn(run);
	else if (run->settings.stack > 0)
		values_after_reverse(run);
	/* Steps short enough for the value stack cannot afford a flush each. */
	if (run->live && run->settings.stack == 0)
		settle(run);
}

int64_t
forkrev_next_(struct forkrev_run_ *run)
{
	const struct board *board = run->board;
	struct task *task = &run->task;

	if (run != run_current)
		forkrev_leave_(&run);
	if (forkrev_phase_ != 0)
		finish_block(run);
	for (;;) {
		if (task->kind == TASK_REVERSE && run->position > task->start) {
			int64_t step = run->position - 1;
			int phase = step == board->steps ? FORKREV_TURN_ :
							   FORKREV_REVERSE_;

			enter(run, phase, step, step < board->reversed);
			if (run->stack.recording)
				stack_open_step(&run->stack);
			return run->position = step;
		}
		if (task->kind != TASK_REVERSE && run->position < task->end) {
			effects.digest_before = effects.digest;
			return enter(run, FORKREV_FORWARD_, run->position,
			    run->position >= board->passed);
		}
		if (task->kind == TASK_RECORD) {
			settle(run);
			check_seam(run);
			task->kind = TASK_REVERSE;
		} else {
			run->frame = (uintptr_t)__builtin_frame_address(0);
			next_task(run);
		}
	}
}

void
forkrev_break_(struct forkrev_run_ **run)
{
	worker_flush((*run)->rev);
	board_abort((*run)->board, FORKREV_ABORTED, "left the loop with break");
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
	worker_flush(run_current->rev);
	board_abort(
	    run_current->board, FORKREV_ABORTED, "left the loop with %s", how);
}

int
forkrev_first_pass(void)
{
	effects.guarded = true;
	return !effects.muted;
}
