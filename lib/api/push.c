/* forkrev_push() and forkrev_pop(). */

#include "api/context.h"
#include "loop/run.h"

static _Noreturn void
misuse(const struct forkrev_run_ *run, const char *function)
{
	const char *fault = "in the wrong block";

	if (run != run_current)
		fault = "on the context of an outer loop";
	else if (run->loop.request.settings.stack == 0)
		fault = "without forkrev_set_stack";
	report_abort(FORKREV_INVALID, "calls %s %s", function, fault);
}

static inline bool
may_use_stack(const struct forkrev_run_ *run, int phase)
{
	return run == run_current && run->loop.request.settings.stack > 0 &&
	    forkrev_phase_ == phase;
}

void
forkrev_push(struct forkrev *rev, const void *value, size_t size)
{
	struct forkrev_run_ *run = rev != NULL ? rev->run : NULL;

	/* The same step function may serve a plain loop. */
	if (run == NULL)
		return;
	if (!may_use_stack(run, FORKREV_FORWARD_))
		misuse(run, __func__);
	values_push(&run->values, value, size);
}

void
forkrev_pop(struct forkrev *rev, void *value, size_t size)
{
	struct forkrev_run_ *run = rev != NULL ? rev->run : NULL;

	if (run == NULL) {
		if (rev != NULL)
			summary_set_status(&rev->summary, FORKREV_INVALID,
			    "forkrev_pop was called outside a loop");
		return;
	}
	if (!may_use_stack(run, FORKREV_REVERSE_))
		misuse(run, __func__);
	if (!values_pop(&run->values, value, size))
		report_abort(FORKREV_INVALID,
		    "pops %zu bytes, but only %zu are left of what its step "
		    "pushed",
		    size, stack_left(&run->values.stack));
}
