#include <bsd/stdlib.h>
#include <err.h>

#include "actions.h"
#include "trace.h"

static void
trace_add(struct trace *trace, int kind, int64_t step, double duration)
{
	if (trace->count == trace->room) {
		trace->room = 2 * trace->room + 64;
		trace->strokes = reallocarray(
		    trace->strokes, trace->room, sizeof *trace->strokes);
		if (trace->strokes == NULL)
			err(1, "cannot draw");
	}
	trace->strokes[trace->count++] = (struct stroke){ kind, step,
		trace->time, trace->time + duration, trace->worker };
	trace->time += duration;
}

/* Draw the latest snapshot of `step` up to the present. */
static void
trace_hold(struct trace *trace, int64_t step)
{
	for (size_t i = trace->count; i-- > 0;) {
		struct stroke *stroke = &trace->strokes[i];

		if (stroke->kind == FORKREV_PLAN_SAVE && stroke->step == step) {
			stroke->end = trace->time;
			return;
		}
	}
}

struct trace
trace_plan(struct forkrev_plan *plan, const double *costs, double reverse)
{
	size_t steps = (size_t)forkrev_plan_count(plan, "steps");
	int64_t *slots = calloc(
	    steps + 1, sizeof *slots); /* the step in each slot, plus 1 */
	struct trace trace = { 0 };
	struct forkrev_action action;

	if (slots == NULL)
		err(1, "cannot draw");
	while (actions_next(plan, &action)) {
		int64_t step = action.step;

		trace.worker = action.worker;
		if (reverse > 0)
			trace.time = action.time;
		switch (action.kind) {
		case FORKREV_PLAN_SAVE:
			if ((size_t)action.slot > steps)
				errx(1, "cannot draw: more slots than steps");
			/*
			 * A snapshot that this one evicts has been held until
			 * now.
			 */
			if (slots[action.slot] > 0 &&
			    slots[action.slot] <= step)
				trace_hold(&trace, slots[action.slot] - 1);
			slots[action.slot] = step + 1;
			trace_add(&trace, action.kind, step, 0);
			break;
		case FORKREV_PLAN_RESTORE:
			trace_hold(&trace, step);
			break;
		case FORKREV_PLAN_ADVANCE:
			for (; step < action.to; step++)
				trace_add(&trace, action.kind, step,
				    costs != NULL ? costs[step] : 1);
			break;
		default:
			trace_add(&trace, action.kind, step,
			    (reverse > 0 ? reverse : 2) *
				(costs != NULL ? costs[step] : 1));
		}
	}
	free(slots);
	return trace;
}
