#include <inttypes.h>

#include "forkrev_tape.h"
#include "loop/function.h"
#include "loop/run.h"

/* Returns when a forward step is to run, perhaps in an earlier state. */
static void
run_other_blocks(struct forkrev_run_ *run)
{
	const struct forkrev_function *function = run->loop.request.function;

	for (;;) {
		int64_t step = forkrev_next_(run);

		if (forkrev_phase_ == FORKREV_FORWARD_)
			return;
		/*
		 * A strategy with one recording has no steps, and runs the
		 * function in the turn.
		 */
		if (forkrev_phase_ == FORKREV_TURN_ &&
		    run->loop.request.steps == 0)
			function->forward(run->loop.request.data);
		if (forkrev_phase_ == FORKREV_TURN_ && function->turn != NULL)
			function->turn(run->loop.request.data);
		if (forkrev_phase_ == FORKREV_REVERSE_ &&
		    function->reverse != NULL)
			function->reverse(run->loop.request.data, step);
	}
}

void
forkrev_step(void)
{
	struct forkrev_run_ *run = run_current;

	if (run == NULL || run->loop.request.function == NULL ||
	    forkrev_phase_ != FORKREV_FORWARD_)
		return;
	if (run->walk.position + 1 == run->loop.request.steps)
		report_abort(FORKREV_INVALID,
		    "is not the last, but the function was said to have "
		    "%" PRId64 " steps%s",
		    run->loop.request.steps,
		    run->tape.input_count > 0 ?
			"; a step also ends when it fills its tape, so leave "
			"the number open" :
			"");
	run_other_blocks(run);
}

void
function_run(struct forkrev_run_ *run)
{
	run_other_blocks(run);
	run->loop.request.function->forward(run->loop.request.data);
	forkrev_break_(&run);
	run_other_blocks(run);
	report_abort(FORKREV_DIVERGED, "comes after the function has returned");
}
