/* The three ways to start a loop.  Each makes a request from the context. */

#include <sys/param.h>

#include <errno.h>
#include <inttypes.h>
#include <pthread.h>

#include "api/context.h"
#include "api/settings.h"
#include "forkrev_tape.h"
#include "loop/function.h"
#include "loop/loop.h"

/*
 * A strategy is a schedule, or a loop without steps whose turn runs the whole
 * function.
 */
static void
apply_strategy(struct request *request, struct report *report)
{
	enum strategy strategy = request->settings.strategy;

	if (request->function->forward == NULL || request->steps == 0)
		report_fail(report, FORKREV_INVALID,
		    "it needs a forward function, and at least one step");
	if (strategy == STRATEGY_RECOMPUTE_ALL)
		request->settings.snapshots = 1;
	if (strategy != STRATEGY_STORE_ALL && strategy != STRATEGY_ROUTINES)
		return;
	if (request->input_count == 0 || request->function->reverse != NULL)
		report_fail(report, FORKREV_INVALID,
		    "this strategy needs forkrev_inputs, and no reverse "
		    "function");
	request->steps = 0;
}

/*
 * Add the context and the environment to a request.  What is wrong with it
 * fails the loop.
 */
static void
complete(struct request *request, struct forkrev *rev, struct report *report)
{
	const struct refusal *refusal = context_refusal(rev);
	struct settings *settings = &request->settings;

	request->context = rev;
	request->settings = rev->settings;
	request->adjoints = &rev->adjoints;
	request->results = &rev->results;
	request->inputs = rev->inputs;
	request->input_count = rev->input_count;
	request->hooks = &rev->hooks;
	request->costs = &rev->costs;
	request->group = rev->group;
	if (refusal != NULL)
		report_fail(report, refusal->status, "%s", refusal->message);
	if (request->steps < 0)
		report_fail(report, FORKREV_INVALID,
		    "the number of steps is %" PRId64 " but must be at least 0",
		    request->steps);
	request->steps = MIN(request->steps, PLAN_UNKNOWN);
	settings_from_environment(settings, report);
	if (rev->costs.given && !settings->schedule_given)
		settings->schedule.kind = SCHEDULE_NON_UNIFORM;
	/* The outer loop's check covers this one's result. */
	settings->check = settings->check && run_current == NULL;
	if (request->function != NULL)
		apply_strategy(request, report);
	if (rev->group != NULL && run_current != NULL)
		report_fail(report, FORKREV_INVALID,
		    "a nested loop's context cannot be attached to MPI; its "
		    "blocks communicate through the outermost loop's");
}

/* The run, in the root process.  NULL in the caller, when the loop is over. */
static struct forkrev_run_ *
start(struct forkrev *rev, struct request *request, const char *name,
    const char *file, int line)
{
	int error = errno, cancellable;
	struct forkrev_run_ *run;
	struct report report;

	if (!context_may_change(rev, name)) {
		if (run_current != NULL)
			report_abort(FORKREV_EXHAUSTED,
			    "has a nested loop with a null context");
		return NULL;
	}
	pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &cancellable);
	hooks_run(&rev->hooks, FORKREV_BEFORE_FORK);
	hooks_flush(&rev->hooks);
	report_begin(&report, &rev->summary, file, line);
	complete(request, rev, &report);
	if ((rev->run = run = loop_begin(request, &report)) == NULL) {
		summary_describe(
		    &rev->summary, rev->report, sizeof rev->report);
		if (run_current != NULL)
			summary_forget_measurements(&rev->summary);
		hooks_run(&rev->hooks, FORKREV_AFTER_FORK);
		pthread_setcancelstate(cancellable, NULL);
		if (run_current != NULL)
			walk_inner_ended(run_current, rev, &rev->summary);
	}
	errno = error;
	return run;
}

struct forkrev_run_ *
forkrev_for_(struct forkrev *rev, int64_t steps, const char *file, int line)
{
	return start(rev, &(struct request){ .steps = steps }, "FORKREV_FOR",
	    file, line);
}

struct forkrev_run_ *
forkrev_while_(struct forkrev *rev, const char *file, int line)
{
	return start(rev,
	    &(struct request){ .steps = PLAN_UNKNOWN, .conditional = true },
	    "FORKREV_WHILE", file, line);
}

int
forkrev_reverse(struct forkrev *rev, int64_t steps,
    const struct forkrev_function *function, void *data)
{
	static const struct forkrev_function none;
	struct request request = {
		.steps = steps == FORKREV_UNKNOWN ? PLAN_UNKNOWN : steps,
		.function = function != NULL ? function : &none,
		.data = data
	};
	struct forkrev_run_ *run = start(rev, &request, __func__, __func__, 0);

	if (run != NULL)
		function_run(run);
	return forkrev_status(rev);
}
