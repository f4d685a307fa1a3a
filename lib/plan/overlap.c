/*
 * The plan is made with time running backward.  Each reversal then creates a
 * state, one above the last, and each advance carries a state down until it
 * merges with its parent.  So a free worker never needs to look ahead: it only
 * chooses which state to carry off, to make room for the next.  It prefers one
 * that is near its parent and far from the front.
 *
 * No rule for that is known to be the best.  This one has weights, and a short
 * search fits them to the problem in hand.
 */

#include <sys/param.h>

#include <math.h>
#include <string.h>

#include "plan/overlap.h"

enum {
	AGE,	     /* for the distance from the front */
	ABOVE,	     /* against the gap that would grow */
	RANK,	     /* against the states above */
	REVERSER,    /* against long advances for worker 0 */
	AT_ONCE,     /* against an advance that needs no slot, */
	AT_ONCE_GAP, /* and against a long one */
	PATIENCE,    /* the worst choice that a worker other than 0 takes, */
	ROOM,	     /* less this for each free slot */
	BURIED	     /* for a state below a held one */
};

/* The start of each search: the best on average, for a range of problems. */
static const double usual[OVERLAP_WEIGHTS] = { 1.01, -0.23, 0.98, 0.22, -3.71,
	2.40, 0.74, 0.53, 1.63 };

struct state {
	int32_t node;
	int32_t floor; /* the index of the highest held node below it */
	int arriving;  /* children on their way */
};

struct planner {
	const struct overlap *problem;
	double weights[OVERLAP_WEIGHTS];
	struct worker_plan *jobs; /* or NULL, for the time alone */

	double now;
	int32_t front;	 /* the next node to create */
	int32_t created; /* the node in worker 0's hands, or none */
	int32_t held;	 /* how many of the held nodes have been created */

	/* The states in slots that are not held, in rising order. */
	struct state states[OVERLAP_MOST_SLOTS];
	int count;

	struct worker {
		double until;
		int32_t parent; /* of the node that it carries, or none */
		int32_t source; /* of its last advance from a slot to a slot */
	} workers[PLAN_MOST_WORKERS];

	/* The last node of each slot that has been used and is free. */
	int32_t spare[OVERLAP_MOST_SLOTS];
	int spare_count;
};

/* A base 2 logarithm that is linear between powers, and quick. */
static double
magnitude(int32_t value)
{
	int exponent = 31 - __builtin_clz((unsigned)value);

	return exponent - 1 + (double)value / (double)(1U << exponent);
}

static bool
is_held_next(const struct planner *planner, int32_t node)
{
	return planner->held < planner->problem->held_count &&
	    planner->problem->held[planner->held] == node;
}

/* The nearest node below state `index`, which may be one past the last. */
static int32_t
parent_of(const struct planner *planner, int index)
{
	int32_t floor = index < planner->count ? planner->states[index].floor :
						 planner->held - 1;

	return MAX(planner->problem->held[floor],
	    index > 0 ? planner->states[index - 1].node : 0);
}

static int32_t
node_above(const struct planner *planner, int index)
{
	int32_t ceiling = planner->states[index].floor + 1;

	return MIN(ceiling < planner->held ? planner->problem->held[ceiling] :
					     planner->front,
	    index + 1 < planner->count ? planner->states[index + 1].node :
					 planner->front);
}

static int32_t
free_slots(const struct planner *planner)
{
	return MIN(planner->problem->slots - planner->held,
		   OVERLAP_MOST_SLOTS) -
	    planner->count;
}

static void
assign(struct planner *planner, int worker, int32_t node, int kind, double time)
{
	struct worker *own = &planner->workers[worker];
	struct worker_plan *jobs = planner->jobs;

	/* That advance had to restore its source, unless it came from there. */
	if (own->source != PLAN_NONE && own->source != node)
		time += planner->problem->copy;
	own->source = PLAN_NONE;
	own->until = planner->now + time;
	if (jobs == NULL)
		return;
	jobs->nodes[node].next[kind] = jobs->first[worker];
	jobs->first[worker] = job_of(node, kind);
	jobs->workers = MAX(jobs->workers, worker + 1);
}

static void
create(struct planner *planner)
{
	const struct overlap *problem = planner->problem;
	int32_t node = planner->created = planner->front++;

	if (planner->jobs != NULL)
		planner->jobs->nodes[node] = (struct plan_node){ PLAN_NONE, 0,
			PLAN_NONE, PLAN_NONE, { PLAN_NONE, PLAN_NONE } };
	assign(planner, 0, node, JOB_REVERSE, problem->reverse + problem->copy);
}

static void
count_arriving(struct planner *planner, int32_t parent, int change)
{
	for (int i = planner->count - 1;
	     i >= 0 && planner->states[i].node >= parent; i--) {
		if (planner->states[i].node == parent)
			planner->states[i].arriving += change;
	}
}

static void
carry(struct planner *planner, int worker, int32_t node, int32_t parent,
    double copy)
{
	count_arriving(planner, parent, 1);
	planner->workers[worker].parent = parent;
	assign(planner, worker, node, JOB_ADVANCE, node - parent + copy);
	if (planner->jobs != NULL) {
		planner->jobs->nodes[node].parent = parent;
		planner->jobs->nodes[node].worker = worker;
	}
}

static void
carry_state(struct planner *planner, int worker, int index)
{
	struct state state = planner->states[index];

	carry(planner, worker, state.node, parent_of(planner, index),
	    planner->problem->copy);
	planner->workers[worker].source = planner->workers[worker].parent;
	planner->spare[planner->spare_count++] = state.node;
	planner->count--;
	memmove(&planner->states[index], &planner->states[index + 1],
	    (size_t)(planner->count - index) * sizeof state);
}

static void
take_slot(struct planner *planner, int32_t node)
{
	int32_t last = planner->spare_count > 0 ?
	    planner->spare[--planner->spare_count] :
	    PLAN_NONE;

	if (planner->jobs == NULL)
		return;
	planner->jobs->nodes[node].slot = 0;
	if (last != PLAN_NONE)
		planner->jobs->nodes[last].predecessor = node;
}

/* Into a slot or, without one, straight down to its parent. */
static void
put_down(struct planner *planner)
{
	int32_t node = planner->created;

	planner->created = PLAN_NONE;
	if (free_slots(planner) <= 0) {
		carry(planner, 0, node, parent_of(planner, planner->count), 0);
		return;
	}
	take_slot(planner, node);
	if (is_held_next(planner, node))
		planner->held++;
	else
		planner->states[planner->count++] =
		    (struct state){ node, planner->held - 1, 0 };
}

/* The lower, the sooner this state should go. */
static double
rate(const struct planner *planner, int worker, int index)
{
	const double *weights = planner->weights;
	const struct state *state = &planner->states[index];

	return (worker == 0 ? 1 + weights[REVERSER] : 1) *
	    magnitude(state->node - parent_of(planner, index)) -
	    weights[AGE] * magnitude(planner->front - state->node + 1) +
	    weights[ABOVE] *
	    magnitude(node_above(planner, index) - state->node + 1) +
	    weights[RANK] * magnitude(planner->count - index) -
	    (state->floor + 1 < planner->held ? weights[BURIED] : 0);
}

/* The best state to carry that rates below the bound, or none. */
static int
choose(const struct planner *planner, int worker, double bound)
{
	int best = PLAN_NONE;

	for (int i = 0; i < planner->count; i++) {
		double rating;

		if (planner->states[i].arriving > 0)
			continue;
		if ((rating = rate(planner, worker, i)) < bound) {
			bound = rating;
			best = i;
		}
	}
	return best;
}

static void
direct_reverser(struct planner *planner)
{
	const double *weights = planner->weights;
	int index;
	bool needs_slot = is_held_next(planner, planner->front);

	if (free_slots(planner) > 0) {
		create(planner);
		return;
	}
	index = choose(planner, 0,
	    needs_slot ? INFINITY :
			 (1 + weights[AT_ONCE_GAP]) *
			magnitude(planner->front -
			    parent_of(planner, planner->count)) +
		    weights[AT_ONCE]);
	if (index != PLAN_NONE)
		carry_state(planner, 0, index);
	else if (!needs_slot)
		create(planner);
}

/* After the last reversal, each run of states goes down from its top. */
static int
choose_last(const struct planner *planner)
{
	for (int i = planner->count - 1; i >= 0; i--) {
		const struct state *state = &planner->states[i];

		if (state->arriving == 0 &&
		    (i + 1 == planner->count || state[1].floor != state->floor))
			return i;
	}
	return PLAN_NONE;
}

static bool
is_free(const struct planner *planner, int worker)
{
	return planner->workers[worker].until <= planner->now;
}

static void
direct_all(struct planner *planner)
{
	const struct overlap *problem = planner->problem;
	bool creating = planner->front < problem->count;
	double bound = planner->weights[PATIENCE] -
	    planner->weights[ROOM] * free_slots(planner);

	if (!creating && planner->created != PLAN_NONE)
		return;
	for (int worker = creating; worker < problem->workers; worker++) {
		int index;

		if (!is_free(planner, worker))
			continue;
		index = creating ? choose(planner, worker, bound) :
				   choose_last(planner);
		if (index == PLAN_NONE)
			break;
		carry_state(planner, worker, index);
		bound -= planner->weights[ROOM];
	}
	if (creating && is_free(planner, 0) && planner->created == PLAN_NONE)
		direct_reverser(planner);
}

/* Go on to the end of the next job.  False if nobody has one. */
static bool
pass_time(struct planner *planner)
{
	struct worker *workers = planner->workers;
	double next = INFINITY;

	for (int i = 0; i < planner->problem->workers; i++) {
		if (workers[i].parent != PLAN_NONE ||
		    (i == 0 && planner->created != PLAN_NONE))
			next = MIN(next, workers[i].until);
	}
	if (next == INFINITY)
		return false;
	planner->now = next;
	for (int i = 0; i < planner->problem->workers; i++) {
		if (workers[i].parent != PLAN_NONE && is_free(planner, i)) {
			count_arriving(planner, workers[i].parent, -1);
			workers[i].parent = PLAN_NONE;
		}
	}
	if (planner->created != PLAN_NONE && is_free(planner, 0))
		put_down(planner);
	return true;
}

/* Give held node k slot k, and every other node the slot of its predecessor. */
static void
number_slots(const struct planner *planner)
{
	struct worker_plan *jobs = planner->jobs;
	struct plan_node *nodes = jobs->nodes;
	int32_t next = planner->held;

	for (int32_t i = 0; i < planner->held; i++)
		nodes[planner->problem->held[i]].slot = i;
	for (int32_t i = jobs->count - 1; i >= 0; i--) {
		if (nodes[i].parent == PLAN_NONE || nodes[i].slot == PLAN_NONE)
			continue;
		nodes[i].slot = nodes[i].predecessor != PLAN_NONE ?
		    nodes[nodes[i].predecessor].slot :
		    next++;
	}
	jobs->slots = next;
}

double
overlap_plan(const struct overlap *problem,
    const struct overlap_weights *weights, struct worker_plan *jobs)
{
	struct planner planner = { problem, .jobs = jobs,
		.created = PLAN_NONE };

	for (int i = 0; i < OVERLAP_WEIGHTS; i++)
		planner.weights[i] = usual[i] + weights->values[i];
	if (jobs != NULL)
		*jobs = (struct worker_plan){ .count = problem->count,
			.nodes = jobs->nodes };
	for (int i = 0; i < PLAN_MOST_WORKERS; i++) {
		planner.workers[i].parent = planner.workers[i].source =
		    PLAN_NONE;
		if (jobs != NULL)
			jobs->first[i] = PLAN_NONE;
	}
	do
		direct_all(&planner);
	while (pass_time(&planner));
	if (jobs != NULL)
		number_slots(&planner);
	return planner.now;
}

/* From -1 to 1. */
static double
draw(uint64_t *seed)
{
	*seed = *seed * 6364136223846793005U + 1442695040888963407U;
	return (double)(*seed >> 11) * 0x1p-52 - 1;
}

double
overlap_try(const struct overlap *problem, struct overlap_weights *weights,
    double best, uint64_t *seed)
{
	struct overlap_weights other = *weights;
	double reach = 0.1 + 1.4 * pow(draw(seed), 2), time;

	for (int i = 0; i < OVERLAP_WEIGHTS; i++) {
		if (draw(seed) > 0.3)
			other.values[i] += reach * draw(seed);
	}
	if ((time = overlap_plan(problem, &other, NULL)) > best)
		return best;
	*weights = other;
	return time;
}

double
overlap_tune(const struct overlap *problem, struct overlap_weights *weights,
    int64_t effort)
{
	double best = overlap_plan(problem, weights, NULL);
	uint64_t seed = 0;

	for (int64_t tries = MIN(effort / problem->count, OVERLAP_MOST_TRIES);
	     tries > 0; tries--)
		best = overlap_try(problem, weights, best, &seed);
	return best;
}
