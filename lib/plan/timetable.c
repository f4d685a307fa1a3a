#include <stdlib.h>

#include "plan/parallel.h"
#include "plan/timetable.h"

/*
 * The nodes to plan in the search for weights, which takes some tenths of a
 * second.
 */
#define EFFORT (1 << 20)

#define NO_MEMORY "no memory for the workers' jobs"

/* A compact struct forkrev_action. */
struct timetable_move {
	double time;
	int32_t step, to, slot;
	int16_t kind, worker;
};

const char *
timetable_parallel(
    struct timetable *timetable, int32_t steps, int64_t planned, double reverse)
{
	struct worker_plan *jobs = &timetable->jobs;

	if ((jobs->nodes = calloc((size_t)steps, sizeof *jobs->nodes)) == NULL)
		return NO_MEMORY;
	parallel_plan(steps, planned, jobs);
	timetable->simulation.reverse = reverse;
	return worker_simulation_play(&timetable->simulation, jobs);
}

static void
put_first(struct worker_plan *jobs, int32_t node, int kind)
{
	jobs->nodes[node].next[kind] = jobs->first[0];
	jobs->first[0] = job_of(node, kind);
}

static void
add_first_pass(struct worker_plan *jobs, const struct overlap *problem)
{
	int32_t node = jobs->count++;

	jobs->nodes[node] =
	    (struct plan_node){ .slot = PLAN_NONE, .predecessor = PLAN_NONE };
	put_first(jobs, node, JOB_REVERSE);
	for (int32_t i = problem->held_count - 1; i >= 0; i--) {
		put_first(jobs, node, JOB_ADVANCE);
		node = jobs->nodes[node].parent = problem->held[i];
	}
}

const char *
timetable_overlap(struct timetable *timetable, const struct overlap *problem)
{
	struct worker_plan *jobs = &timetable->jobs;
	struct overlap_weights weights = { { 0 } };

	if ((jobs->nodes = calloc(
		 (size_t)problem->count + 1, sizeof *jobs->nodes)) == NULL)
		return NO_MEMORY;
	if (problem->count <= EFFORT)
		overlap_tune(problem, &weights, EFFORT);
	overlap_plan(problem, &weights, jobs);
	add_first_pass(jobs, problem);
	timetable->simulation.reverse = problem->reverse;
	timetable->simulation.late_workers = true;
	return worker_simulation_play(&timetable->simulation, jobs);
}

static void
keep(void *data, const struct forkrev_action *action)
{
	struct timetable *timetable = data;

	timetable->moves[timetable->count++] =
	    (struct timetable_move){ action->time, (int32_t)action->step,
		    (int32_t)action->to, (int32_t)action->slot,
		    (int16_t)action->kind, (int16_t)action->worker };
}

static bool
list_moves(struct timetable *timetable)
{
	struct worker_simulation again = timetable->simulation;

	again.note = keep;
	again.data = timetable;
	timetable->moves = calloc((size_t)timetable->jobs.count,
	    WORKER_SIMULATION_ACTIONS * sizeof *timetable->moves);
	return timetable->moves != NULL &&
	    worker_simulation_play(&again, &timetable->jobs) == NULL;
}

int
timetable_next(struct timetable *timetable, struct forkrev_action *action)
{
	const struct timetable_move *move;

	if (timetable->moves == NULL && !list_moves(timetable))
		return -1;
	if (timetable->next == timetable->count) {
		timetable->next = 0;
		return 0;
	}
	move = &timetable->moves[timetable->next++];
	*action = (struct forkrev_action){ move->kind, move->worker, move->step,
		move->to, move->slot, move->time };
	return 1;
}

void
timetable_clear(struct timetable *timetable)
{
	free(timetable->jobs.nodes);
	free(timetable->moves);
	*timetable = (struct timetable){ 0 };
}
