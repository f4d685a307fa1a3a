#include <sys/param.h>

#include <fenv.h>
#include <inttypes.h>

#include "loop/run.h"
#include "os/clock.h"
#include "os/size.h"

/* The default for 50,000 steps. */
#define SNAPSHOTS_FOR_UNKNOWN 32

size_t
planning_size(const struct forkrev_run_ *run)
{
	const struct request *request = &run->loop.request;
	bool measures =
	    request->settings.schedule.kind == SCHEDULE_NON_UNIFORM &&
	    !request->costs->given && request->steps < WEIGHTED_MOST_STEPS;

	return measures ? (size_t)request->steps * sizeof *run->planning.costs :
			  0;
}

bool
planning_open(struct forkrev_run_ *run, struct arena *shared)
{
	return planning_size(run) == 0 ||
	    (run->planning.costs = arena_take(shared, planning_size(run))) !=
	    NULL;
}

static void
use_costs(struct forkrev_run_ *run)
{
	const struct request *request = &run->loop.request;
	struct weighted *costs = request->costs->weighted;
	fenv_t programs;

	if (costs != NULL && costs->steps == request->steps + 1) {
		/* The floating-point flags are part of the program's state. */
		feholdexcept(&programs);
		weighted_solve(
		    costs, run->loop.parts.plan->snapshots, WEIGHTED_WORK);
		fesetenv(&programs);
		run->planning.schedule.weighted = costs;
	} else if (costs != NULL && request->costs->given) {
		report_fail(&run->report, FORKREV_INVALID,
		    "the loop has %" PRId64 " steps but %" PRId64 " costs",
		    request->steps, costs->steps - 1);
	} else {
		report_note(&run->report, NOTE_SCHEDULE,
		    "non-uniform has no costs%s; binomial took over",
		    run->planning.costs != NULL ?
			" until this loop has measured them" :
			"");
	}
}

/* Fill in the schedule, and return its snapshots. */
static int64_t
fit(struct forkrev_run_ *run)
{
	const struct request *request = &run->loop.request;
	struct schedule *schedule = &run->planning.schedule;
	int64_t snapshots = request->settings.snapshots;

	*schedule = request->settings.schedule;
	if (request->steps == PLAN_UNKNOWN) {
		if (schedule->kind != SCHEDULE_BINOMIAL &&
		    schedule->kind != SCHEDULE_ONLINE)
			report_note(&run->report, NOTE_SCHEDULE,
			    "%s needs the length; online took over",
			    schedule_name(schedule));
		*schedule = (struct schedule){ .kind = SCHEDULE_ONLINE };
		return snapshots > 0 ? snapshots : SNAPSHOTS_FOR_UNKNOWN;
	}
	if ((snapshots =
		    schedule_fit(schedule, request->steps + 1, snapshots)) == 0)
		report_fail(&run->report, FORKREV_INVALID,
		    "the schedule's levels reach %" PRId64
		    " steps, but the loop has %" PRId64 " and its turn",
		    levels_reach(&schedule->numbers), request->steps);
	return snapshots;
}

/*
 * Workers would multiply when loops nest, and their counts vary, which an outer
 * check would report.
 */
static int
allowed_workers(struct forkrev_run_ *run)
{
	int wanted = run->loop.request.settings.workers;

	for (const struct forkrev_run_ *outer = run->loop.outer;
	     wanted > 1 && outer != NULL; outer = outer->loop.outer) {
		if (outer->loop.request.settings.workers > 1 ||
		    outer->loop.request.settings.check) {
			report_note(&run->report, NOTE_WORKERS,
			    "an outer loop has workers or a check");
			return 1;
		}
	}
	return MAX(wanted, 1);
}

void
planning_begin(struct forkrev_run_ *run)
{
	const struct schedule *schedule = &run->planning.schedule;
	struct plan *plan = run->loop.parts.plan;
	int64_t steps = run->loop.request.steps, snapshots = fit(run);

	/*
	 * More snapshots than steps are of no use, unless several make one
	 * state.
	 */
	if (schedule->kind != SCHEDULE_MULTI_STEP)
		snapshots = MIN(snapshots, MAX(steps, schedule->needed));
	/* Each takes a page at least. */
	snapshots = MAX(
	    1, MIN(snapshots, (int64_t)(run->budget.limit / os_page_size())));
	plan_begin(plan, schedule,
	    schedule->kind == SCHEDULE_ONLINE && steps > 0 ? PLAN_UNKNOWN :
							     steps,
	    snapshots, allowed_workers(run));
	report_peak(&run->report, COUNTER_WORKERS, 1);
	if (schedule->kind == SCHEDULE_NON_UNIFORM)
		use_costs(run);
	REPORT_LOG(&run->report,
	    "%s:%d: schedule %s, snapshots %" PRId64
	    ", workers %d, memory limit %s",
	    run->report.summary->file, run->report.summary->line,
	    schedule_name(schedule), snapshots, plan->workers,
	    size_format(run->budget.limit).text);
}

void
planning_before_step(struct forkrev_run_ *run)
{
	if (effects.first_pass)
		run->planning.step_began = clock_wall();
}

void
planning_after_step(struct forkrev_run_ *run)
{
	if (effects.first_pass)
		run->planning.costs[run->walk.position] =
		    (double)(clock_wall() - run->planning.step_began);
}

void
planning_end(struct forkrev_run_ *run)
{
	const struct schedule *schedule = &run->planning.schedule;
	struct costs *costs = run->loop.request.costs;

	if (run->loop.parts.plan->snapshots < schedule->needed)
		report_note(&run->report, NOTE_SCHEDULE,
		    "%s needs %" PRId64 " snapshots; binomial took over",
		    schedule_name(schedule), schedule->needed);
	if (costs->weighted != NULL)
		weighted_unsolve(costs->weighted);
	if (run->planning.costs != NULL && !report_failed(&run->report)) {
		weighted_free(costs->weighted);
		costs->weighted = weighted_new(
		    run->planning.costs, run->loop.request.steps + 1);
	}
}
