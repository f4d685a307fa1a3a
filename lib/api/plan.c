/*
 * The functions of forkrev_plan.h: a schedule that can be read and counted
 * without a loop.
 */

#include <sys/param.h>

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "plan/binomial.h"
#include "plan/parallel.h"
#include "plan/simulate.h"
#include "plan/stream.h"
#include "plan/timetable.h"

/* The simulator is used only where it takes a few seconds at most. */
#define MOST_SIMULATED 2000000
#define MOST_WEIGHED   3000000000

#define LEAST_REVERSE 1e-3
#define MOST_REVERSE  ((double)INT32_MAX)

/* Stalls below this part of the time are rounding. */
#define NO_STALL 1e-12

#define TOO_LONG \
	"several workers serve at most %d steps; count segments of steps"

/* A reader of the plan's actions. */
struct cursor {
	const struct forkrev_plan *plan;
	struct plan followed;
	struct stream stream;
	void *memory; /* NULL before the first action */
	double time;
};

struct forkrev_plan {
	struct schedule schedule;
	struct weighted *weighted;
	int64_t steps, snapshots;
	struct cursor cursor;

	double reverse;
	struct timetable timetable;
	bool derived; /* parallel, but too long for a worker plan */

	struct simulation simulation;
	bool simulated;
	char name[32 + 12 * LEVELS_MOST], error[320];
};

static bool
is_replaced(const struct forkrev_plan *plan)
{
	return plan->snapshots < plan->schedule.needed;
}

static bool
has_workers(const struct forkrev_plan *plan)
{
	return plan->timetable.jobs.count > 0;
}

/* The cost of a reversal that the schedule was made for. */
static int64_t
planned_reverse(const struct forkrev_plan *plan)
{
	return plan->schedule.kind == SCHEDULE_PARALLEL ?
	    plan->schedule.numbers.counts[0] :
	    1;
}

/* The cost of the steps from `start` up to `end`. */
static double
weigh(const struct forkrev_plan *plan, int64_t start, int64_t end)
{
	if (plan->weighted == NULL)
		return (double)(end - start);
	return plan->weighted->sums[end] - plan->weighted->sums[start];
}

static void
take_costs(struct forkrev_plan *plan, const double *costs)
{
	int64_t fault;

	if (plan->steps > WEIGHTED_MOST_STEPS)
		snprintf(plan->error, sizeof plan->error,
		    "costs serve at most %d steps", WEIGHTED_MOST_STEPS);
	else if ((fault = weighted_fault(costs, plan->steps)) >= 0)
		snprintf(
		    plan->error, sizeof plan->error, WEIGHTED_FAULT, fault);
	else if ((plan->weighted = weighted_new(costs, plan->steps)) == NULL)
		snprintf(
		    plan->error, sizeof plan->error, "no memory for costs");
	else if (plan->schedule.kind == SCHEDULE_NON_UNIFORM)
		weighted_solve(plan->weighted, plan->snapshots, WEIGHTED_WORK);
	plan->schedule.weighted = plan->weighted;
}

struct forkrev_plan *
forkrev_plan_new(
    const char *schedule, int64_t steps, int64_t snapshots, const double *costs)
{
	struct forkrev_plan *plan = calloc(1, sizeof *plan);

	if (plan == NULL)
		return NULL;
	plan->steps = steps;
	plan->cursor.plan = plan;
	if (schedule != NULL && !schedule_parse(&plan->schedule, schedule))
		snprintf(plan->error, sizeof plan->error,
		    "the schedule is \"%.60s\" but must be " SCHEDULE_RULE,
		    schedule);
	else if (steps < 0 || steps > PLAN_UNKNOWN || snapshots < 0)
		snprintf(plan->error, sizeof plan->error,
		    "steps and snapshots must be from 0 to %" PRId64,
		    PLAN_UNKNOWN);
	else if ((plan->snapshots = schedule_fit(
		      &plan->schedule, MAX(steps, 1), snapshots)) == 0)
		snprintf(plan->error, sizeof plan->error,
		    "these levels reach only %" PRId64 " steps",
		    levels_reach(&plan->schedule.numbers));
	else if (costs != NULL)
		take_costs(plan, costs);
	plan->reverse = (double)planned_reverse(plan);
	schedule_print(
	    is_replaced(plan) ? &(struct schedule){ 0 } : &plan->schedule,
	    plan->name, sizeof plan->name);
	return plan;
}

void
forkrev_plan_free(struct forkrev_plan *plan)
{
	if (plan == NULL)
		return;
	weighted_free(plan->weighted);
	timetable_clear(&plan->timetable);
	free(plan->cursor.memory);
	free(plan);
}

const char *
forkrev_plan_error(const struct forkrev_plan *plan)
{
	if (plan == NULL)
		return "no memory for a plan";
	return plan->error[0] != '\0' ? plan->error : NULL;
}

const char *
forkrev_plan_schedule(const struct forkrev_plan *plan)
{
	return forkrev_plan_error(plan) == NULL ? plan->name : "";
}

static int64_t
slots(const struct forkrev_plan *plan)
{
	return MIN(plan->snapshots, plan->steps);
}

static int
cursor_next(void *data, struct forkrev_action *action)
{
	struct cursor *cursor = data;
	const struct forkrev_plan *plan = cursor->plan;
	struct stream *stream = &cursor->stream;

	if (plan->steps == 0)
		return 0;
	if (cursor->memory == NULL) {
		if ((uint64_t)slots(plan) > SIZE_MAX / STREAM_SLOT_BYTES ||
		    (cursor->memory = calloc(
			 (size_t)slots(plan), STREAM_SLOT_BYTES)) == NULL)
			return -1;
		cursor->time = 0;
		plan_begin(&cursor->followed, &plan->schedule,
		    plan->schedule.kind == SCHEDULE_ONLINE ? PLAN_UNKNOWN :
							     plan->steps - 1,
		    plan->snapshots, 1);
		stream_begin(stream, &cursor->followed,
		    &(struct range){ .end = INT64_MAX }, cursor->memory,
		    slots(plan));
	}
	/* The online schedule learns the length when it gets there. */
	if (stream->range.start == plan->steps - 1)
		plan_set_steps(&cursor->followed, plan->steps - 1);
	if (stream_next(stream, action)) {
		action->time = cursor->time;
		if (action->kind == FORKREV_PLAN_ADVANCE)
			cursor->time += weigh(plan, action->step, action->to);
		if (action->kind == FORKREV_PLAN_REVERSE) {
			cursor->time += plan->reverse *
			    weigh(plan, action->step, action->step + 1);
			action->to = -1;
		}
		return 1;
	}
	free(cursor->memory);
	cursor->memory = NULL;
	return 0;
}

int
forkrev_plan_next(struct forkrev_plan *plan, struct forkrev_action *action)
{
	int result;

	if (forkrev_plan_error(plan) != NULL || action == NULL)
		return -1;
	if (plan->derived) {
		snprintf(
		    plan->error, sizeof plan->error, TOO_LONG, PLAN_MOST_NODES);
		return -1;
	}
	result = has_workers(plan) ? timetable_next(&plan->timetable, action) :
				     cursor_next(&plan->cursor, action);
	if (result < 0)
		snprintf(plan->error, sizeof plan->error,
		    "no memory to follow %" PRId64 " snapshots", slots(plan));
	return result;
}

static int
needed_workers(const struct forkrev_plan *plan)
{
	struct worker_plan jobs = { 0 };

	if (plan->schedule.kind != SCHEDULE_PARALLEL || plan->steps == 0)
		return 1;
	if (plan->steps > PLAN_MOST_NODES)
		return -1;
	parallel_plan((int32_t)plan->steps, planned_reverse(plan), &jobs);
	return jobs.workers;
}

/* The workers take over the snapshots that the first pass leaves. */
static const char *
overlap_after_first_pass(struct forkrev_plan *plan, int workers)
{
	struct cursor cursor = { .plan = plan };
	int32_t *held = calloc((size_t)slots(plan), sizeof *held);
	struct overlap problem = { (int32_t)plan->steps - 1,
		(int32_t)slots(plan), workers, plan->reverse, 0, held, 0 };
	const char *fault = "no memory for the first pass";
	struct forkrev_action action = { 0 };

	while (held != NULL && action.kind != FORKREV_PLAN_REVERSE &&
	    cursor_next(&cursor, &action) > 0)
		continue;
	if (action.kind == FORKREV_PLAN_REVERSE) {
		problem.held_count = (int32_t)cursor.stream.count;
		for (int32_t i = 0; i < problem.held_count; i++)
			held[i] = (int32_t)cursor.stream.stack[i].range.start;
		fault = timetable_overlap(&plan->timetable, &problem);
	}
	free(cursor.memory);
	free(held);
	return fault;
}

static void
share(struct forkrev_plan *plan, int workers)
{
	bool parallel =
	    plan->schedule.kind == SCHEDULE_PARALLEL && !is_replaced(plan);
	const char *fault = NULL;

	if (workers == 1 || (workers == 0 && !parallel) || plan->steps < 2)
		return;
	if (plan->weighted != NULL)
		fault = "several workers need steps of equal cost";
	else if (plan->steps > PLAN_MOST_NODES && workers == 0)
		plan->derived = true;
	else if (plan->steps > PLAN_MOST_NODES)
		snprintf(
		    plan->error, sizeof plan->error, TOO_LONG, PLAN_MOST_NODES);
	else if (parallel && (workers == 0 || workers >= needed_workers(plan)))
		fault = timetable_parallel(&plan->timetable,
		    (int32_t)plan->steps, planned_reverse(plan), plan->reverse);
	else
		fault = overlap_after_first_pass(plan, workers);
	if (fault != NULL)
		snprintf(plan->error, sizeof plan->error, "%s", fault);
}

int
forkrev_plan_set_workers(struct forkrev_plan *plan, int workers, double reverse)
{
	if (forkrev_plan_error(plan) != NULL)
		return -1;
	timetable_clear(&plan->timetable);
	free(plan->cursor.memory);
	plan->cursor.memory = NULL;
	plan->derived = false;
	plan->reverse = reverse == 0 ? (double)planned_reverse(plan) : reverse;
	if (workers < 0 || workers > PLAN_MOST_WORKERS)
		snprintf(plan->error, sizeof plan->error,
		    "the workers are %d but must be from 0 to %d", workers,
		    PLAN_MOST_WORKERS);
	else if (!(plan->reverse >= LEAST_REVERSE &&
		     plan->reverse <= MOST_REVERSE))
		snprintf(plan->error, sizeof plan->error,
		    "a reversal costs %g advances but must cost from %g to "
		    "%.0f",
		    reverse, LEAST_REVERSE, MOST_REVERSE);
	else
		share(plan, workers);
	return forkrev_plan_error(plan) == NULL ? 0 : -1;
}

/* The simulator's figures, or NULL if that would take too long. */
static const struct simulation *
simulated(struct forkrev_plan *plan)
{
	struct cursor cursor = { .plan = plan };
	int64_t work = 0;

	if (plan->simulated)
		return &plan->simulation;
	/* Each split by estimates looks at its whole range. */
	if (plan->schedule.kind == SCHEDULE_NON_UNIFORM &&
	    plan->snapshots > 1 && plan->snapshots < plan->steps - 1)
		work = counts_times(plan->steps,
		    plan->snapshots +
			binomial_repetitions(plan->steps, plan->snapshots));
	if (plan->schedule.kind == SCHEDULE_ONLINE)
		work = counts_times(plan->steps, 20 * slots(plan));
	if (plan->steps > MOST_SIMULATED || work > MOST_WEIGHED)
		return NULL;
	plan->simulation = (struct simulation){ .steps = plan->steps,
		.snapshots = slots(plan) + 1,
		.sums = plan->weighted != NULL ? plan->weighted->sums : NULL };
	plan->simulated =
	    simulate(&plan->simulation, cursor_next, &cursor) == NULL;
	free(cursor.memory);
	return plan->simulated ? &plan->simulation : NULL;
}

static bool
count(struct forkrev_plan *plan, struct counts *counts)
{
	bool known;

	if (has_workers(plan)) {
		*counts = plan->timetable.simulation.counts;
		return true;
	}
	known = schedule_count(
	    &plan->schedule, MAX(plan->steps, 1), plan->snapshots, counts);
	if ((!known || plan->schedule.kind == SCHEDULE_MULTI_STEP) &&
	    simulated(plan) != NULL) {
		*counts = plan->simulation.counts;
		return true;
	}
	return known;
}

static int64_t
is_optimal(const struct forkrev_plan *plan, const struct counts *counts)
{
	const struct worker_simulation *simulation =
	    &plan->timetable.simulation;

	if (has_workers(plan))
		return simulation->stalled <= NO_STALL * simulation->time;
	if (plan->snapshots == 1 || counts->repetitions <= 1)
		return 1;
	if (plan->weighted != NULL)
		return weighted_is_exact(plan->weighted);
	if (counts->advances == INT64_MAX)
		return plan->schedule.kind == SCHEDULE_BINOMIAL;
	return counts->advances ==
	    binomial_advances(plan->steps, plan->snapshots);
}

/* Whether the recurrence vouches for a plan that is too long to play. */
static bool
is_assured(const struct forkrev_plan *plan)
{
	return plan->derived &&
	    planned_reverse(plan) <= PARALLEL_MOST_OPTIMAL &&
	    plan->reverse >= (double)planned_reverse(plan);
}

static int64_t
derived_count(const struct forkrev_plan *plan, const char *name)
{
	if (!is_assured(plan))
		return -1;
	if (strcmp(name, "processes") == 0)
		return plan->schedule.needed + 1;
	return strcmp(name, "optimal") == 0 ? 1 : -1;
}

int64_t
forkrev_plan_count(struct forkrev_plan *plan, const char *name)
{
	struct counts counts;

	if (forkrev_plan_error(plan) != NULL || name == NULL)
		return -1;
	if (strcmp(name, "steps") == 0)
		return plan->steps;
	if (strcmp(name, "needed_snapshots") == 0)
		return plan->schedule.needed;
	if (strcmp(name, "needed_workers") == 0)
		return needed_workers(plan);
	if (plan->derived)
		return derived_count(plan, name);
	if (strcmp(name, "workers") == 0)
		return MAX(plan->timetable.jobs.workers, 1);
	if (!count(plan, &counts))
		return -1;
	if (strcmp(name, "processes") == 0)
		return has_workers(plan) ?
		    plan->timetable.simulation.processes :
		    counts.snapshots + 1;
	if (strcmp(name, "snapshots") == 0)
		return MAX(counts.snapshots, 1);
	if (strcmp(name, "advances") == 0)
		return counts.advances;
	if (strcmp(name, "repetitions") == 0)
		return counts.repetitions;
	return strcmp(name, "optimal") == 0 ? is_optimal(plan, &counts) : -1;
}

double
forkrev_plan_cost(struct forkrev_plan *plan)
{
	if (forkrev_plan_error(plan) != NULL || plan->weighted == NULL)
		return (double)forkrev_plan_count(plan, "advances");
	return simulated(plan) != NULL ? plan->simulation.cost : -1;
}

double
forkrev_plan_time(struct forkrev_plan *plan)
{
	double forward;

	if (forkrev_plan_error(plan) != NULL)
		return -1;
	if (has_workers(plan))
		return plan->timetable.simulation.time;
	forward = is_assured(plan) ? (double)(plan->steps - 1) :
				     forkrev_plan_cost(plan);
	if (forward < 0 ||
	    (plan->weighted == NULL && forward >= (double)INT64_MAX))
		return -1;
	return forward + plan->reverse * weigh(plan, 0, plan->steps);
}
