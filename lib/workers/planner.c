#include <sys/param.h>

#include <fenv.h>

#include "effects/effects.h"
#include "os/clock.h"
#include "plan/binomial.h"
#include "plan/cost.h"
#include "plan/overlap.h"
#include "plan/parallel.h"
#include "workers/planner.h"

/*
 * The estimates are rough, so workers must promise at most this share of the
 * time.
 */
#define WORTHWHILE 0.9

#define HANDOVER_SECONDS 3e-6

/* One worker restores once for each segment, and saves for most. */
#define SERIAL_COPIES 1.75

/*
 * The search for a plan gets this share of the time, and gains this share at
 * best.
 */
#define SEARCH_SHARE 0.01
#define SEARCH_GAIN  0.1

static size_t
most_nodes(const struct plan *plan)
{
	return (size_t)MIN(plan->steps + 1, PLAN_MOST_NODES);
}

size_t
planner_size(const struct plan *plan)
{
	return sizeof(struct assignment) +
	    ((size_t)plan->snapshots + 1) * 2 * sizeof(int64_t) +
	    most_nodes(plan) * sizeof(struct plan_node);
}

bool
planner_open(struct planner *planner, const struct engine_parts *parts,
    const struct timing *timing, struct arena *shared)
{
	struct assignment *assignment = arena_take(shared, sizeof *assignment);
	size_t nodes = most_nodes(parts->plan);
	size_t slots = MIN((size_t)parts->plan->snapshots + 1, nodes);

	*planner = (struct planner){ parts, timing, assignment };
	if (assignment == NULL)
		return false;
	assignment->most_nodes = (int32_t)nodes;
	assignment->most_slots = (int32_t)slots;
	assignment->starts =
	    arena_take(shared, slots * sizeof *assignment->starts);
	assignment->held = arena_take(shared, slots * sizeof *assignment->held);
	assignment->jobs.nodes =
	    arena_take(shared, nodes * sizeof *assignment->jobs.nodes);
	return assignment->starts != NULL && assignment->held != NULL &&
	    assignment->jobs.nodes != NULL;
}

void
planner_give_up(const struct planner *planner, const char *why)
{
	if (planner->parts->plan->workers > 1)
		report_note(planner->parts->report, NOTE_WORKERS, "%s", why);
	plan_keep_one_worker(planner->parts->plan);
}

void
planner_heed_obstacles(const struct planner *planner)
{
	const char *obstacle =
	    planner->parts->plan->workers > 1 ? effects_obstacle() : NULL;

	if (obstacle != NULL)
		planner_give_up(planner, obstacle);
}

bool
planner_is_ready(const struct planner *planner)
{
	planner_heed_obstacles(planner);
	return planner->parts->plan->workers > 1 &&
	    timing_is_known(planner->timing);
}

/* Number the nodes, and return the advances that one worker would need. */
static double
number_nodes(struct assignment *assignment, const struct planner_offer *offer)
{
	double advances = 0;

	assignment->jobs.count = 0;
	assignment->held_count = (int32_t)offer->held;
	for (int32_t i = 0; i < offer->held; i++) {
		int64_t start = offer->step_of(offer->data, i);
		int64_t end = i + 1 < offer->held ?
		    offer->step_of(offer->data, i + 1) :
		    offer->end;
		int64_t segments =
		    counts_parts(end - start, assignment->segment);

		assignment->starts[i] = start;
		assignment->held[i] = assignment->jobs.count;
		assignment->jobs.count += (int32_t)segments;
		advances +=
		    (double)binomial_advances(segments, offer->snapshots - i);
	}
	return advances;
}

/*
 * Whether weights turn up, within the seconds, with which the plan takes at
 * most the goal.
 */
static bool
search(const struct overlap *problem, struct overlap_weights *weights,
    double goal, double seconds)
{
	int64_t until = clock_wall() + (int64_t)(seconds * CLOCK_SECOND);
	double best = overlap_plan(problem, weights, NULL);
	uint64_t seed = 0;

	if (best * (1 - SEARCH_GAIN) > goal)
		return false;
	for (int i = 0; i < OVERLAP_MOST_TRIES && clock_wall() < until; i++)
		best = overlap_try(problem, weights, best, &seed);
	return best <= goal;
}

static void
set_range(struct assignment *assignment, const struct plan *plan, int64_t end)
{
	assignment->steps = plan->steps;
	assignment->segment = plan->segment;
	assignment->end = end;
	assignment->has_first_pass = end > plan->steps;
}

/* NULL, or why one worker would do as well. */
static const char *
plan_overlap(struct planner *planner, const struct planner_offer *offer)
{
	struct assignment *assignment = planner->assignment;
	const struct plan *plan = planner->parts->plan;
	double step = timing_forward(planner->timing, offer->cold);
	double segment = step * (double)plan->segment, alone;
	double copy = (double)offer->copy / CLOCK_SECOND;
	double start = (double)offer->start / CLOCK_SECOND;
	/*
	 * When memory is short, a second worker is worth more than a snapshot.
	 */
	int64_t workers = MIN(timing_workers(planner->timing, plan->workers),
	    MAX(2, offer->states - offer->snapshots));
	struct overlap problem = { .held = assignment->held,
		.held_count = (int32_t)offer->held,
		.workers = (int)MIN(workers, offer->states - offer->held),
		.reverse = timing_reverse(planner->timing) / step,
		.copy = (copy + HANDOVER_SECONDS) / segment };
	struct overlap_weights weights = { { 0 } };

	if (segment * CLOCK_SECOND < COST_SHORT_SEGMENT)
		return "the steps are too short to share out";
	if (workers == 1)
		return "one keeps the processors busy";
	problem.slots =
	    (int32_t)MIN(MIN(offer->snapshots, assignment->most_slots),
		offer->states - problem.workers);
	set_range(assignment, plan, offer->end);
	alone = segment * number_nodes(assignment, offer);
	problem.count = assignment->jobs.count;
	alone +=
	    problem.count * (segment * problem.reverse + SERIAL_COPIES * copy);
	if (start > (1 - WORTHWHILE) * alone ||
	    !search(&problem, &weights, (WORTHWHILE * alone - start) / segment,
		SEARCH_SHARE * alone))
		return "more would gain too little";
	overlap_plan(&problem, &weights, &assignment->jobs);
	return NULL;
}

enum planner_verdict
planner_overlap(struct planner *planner, const struct planner_offer *offer)
{
	const char *why = offer->obstacle;
	fenv_t programs;

	/* Each of these may change as the reversal goes on. */
	if (offer->held == 0 ||
	    offer->held > MIN(offer->snapshots, offer->states - 2) ||
	    (offer->end - offer->step_of(offer->data, 0)) /
			planner->parts->plan->segment +
		    offer->held >=
		PLAN_MOST_NODES)
		return PLANNER_NOT_YET;
	if (why == NULL) {
		feholdexcept(&programs);
		why = plan_overlap(planner, offer);
		fesetenv(&programs);
	}
	if (why == NULL)
		return PLANNER_PLANNED;
	report_note(planner->parts->report, NOTE_WORKERS, "%s", why);
	return PLANNER_DECLINED;
}

bool
planner_parallel(struct planner *planner)
{
	struct assignment *assignment = planner->assignment;
	struct worker_plan *jobs = &assignment->jobs;
	const struct plan *plan = planner->parts->plan;

	if (plan->schedule->kind != SCHEDULE_PARALLEL || plan->workers == 1 ||
	    plan->steps == 0 || plan->steps >= assignment->most_nodes ||
	    plan->snapshots < plan->schedule->needed)
		return false;
	parallel_plan(
	    (int32_t)plan->steps + 1, plan->schedule->numbers.counts[0], jobs);
	if (jobs->workers > plan->workers) {
		report_note(planner->parts->report, NOTE_SCHEDULE,
		    "parallel needs %d workers to run without a stall",
		    jobs->workers);
		return false;
	}
	set_range(assignment, plan, plan->steps + 1);
	assignment->starts[0] = assignment->held[0] = 0;
	assignment->held_count = 1;
	return jobs->slots <= assignment->most_slots;
}

int64_t
planner_step(const struct assignment *assignment, int32_t node)
{
	int32_t low = 0, high = assignment->held_count;

	if (node == assignment->jobs.count)
		return assignment->end;
	while (high - low > 1) {
		int32_t middle = (low + high) / 2;

		if (assignment->held[middle] <= node)
			low = middle;
		else
			high = middle;
	}
	return assignment->starts[low] +
	    (node - assignment->held[low]) * assignment->segment;
}
