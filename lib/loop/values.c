#include <sys/param.h>

#include <inttypes.h>

#include "loop/run.h"
#include "os/size.h"

bool
values_open(struct forkrev_run_ *run)
{
	run->values.largest =
	    arena_take(&run->shared, sizeof *run->values.largest);
	return run->values.largest != NULL;
}

void
values_overflow(void)
{
	report_abort(FORKREV_DIVERGED,
	    "pushes more on a replay than any step did in its first pass");
}

void
values_reset(struct forkrev_run_ *run)
{
	stack_reset(&run->values.stack, false);
}

/* The first pass has seen every step by now, so the room is known. */
void
values_record(struct forkrev_run_ *run)
{
	INTERCEPT_SCOPE(false);
	const struct plan *plan = run->loop.parts.plan;
	struct stack *stack = &run->values.stack;
	size_t size = (size_t)MIN(plan->segment, plan->steps) *
	    run->values.largest->pushed;

	if (size > stack->capacity)
		stack_set_buffer(
		    stack, arena_take_dense(&run->arena, size, false), size);
	if (stack->buffer == NULL)
		report_abort(FORKREV_EXHAUSTED,
		    "found no memory for a value stack of %s",
		    size_format(size).text);
	stack_reset(stack, true);
}

/* A segment is as many of the largest steps so far as there is room for. */
static void
size_segments(struct forkrev_run_ *run)
{
	uint64_t each =
	    run->values.largest->pushed + run->values.largest->taped;
	struct plan *plan = run->loop.parts.plan;

	plan_set_segment(plan,
	    (int64_t)((run->loop.request.settings.stack + taping_room(run)) /
		each));
	report_peak(&run->report, COUNTER_RECORDED_BYTES, (int64_t)each);
	REPORT_LOG(&run->report,
	    "a segment has %" PRId64 " steps, since a step records up to %s",
	    plan->segment, size_format(each).text);
}

void
values_close_step(struct forkrev_run_ *run)
{
	struct step_bytes *largest = run->values.largest;
	size_t taped =
	    run->tape.input_count > 0 ? taping_after_forward(run) : 0;
	size_t pushed = stack_close_step(&run->values.stack);
	int64_t steps = run->walk.position;

	if (pushed == 0 || (pushed > largest->pushed && !effects.first_pass))
		values_overflow();
	/*
	 * The tape's room follows the size of the state, so look again after 1,
	 * 2, 4, ... steps.
	 */
	if (pushed > largest->pushed || taped > largest->taped ||
	    (taped > 0 && effects.first_pass && (steps & (steps - 1)) == 0)) {
		largest->pushed = MAX(largest->pushed, pushed);
		largest->taped = MAX(largest->taped, taped);
		size_segments(run);
	}
}
