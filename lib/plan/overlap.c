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

/* The weights.  A worker carries off the state that costs least by them. */
enum {
	AGE,	  /* a bonus for the state's distance from the front */
	ABOVE,	  /* a penalty for the gap above it, which would grow */
	RANK,	  /* a penalty for the number of states above it */
	REVERSER, /* a further penalty for a long advance by worker 0 */
	AT_ONCE,  /* a penalty for worker 0 to reverse a node as it arrives */
	AT_ONCE_GAP, /* a further one for the length of that advance */
	PATIENCE,    /* the highest cost that another worker accepts */
	ROOM,	     /* what each free slot takes off that limit */
	BURIED	     /* a bonus for a state that lies below a held one */
};

/* The start of each search: the best on average, for a range of problems. */
static const double usual[OVERLAP_WEIGHTS] = { 1.01, -0.23, 0.98, 0.22, -3.71,
	2.40, 0.74, 0.53, 1.63 };

struct state {
	int32_t node;
	int32_t floor; /* the index of the highest held node below it */
	int arriving;  /* children on their way */
};

struct draft {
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
is_held_next(const struct draft *draft, int32_t node)
{
	return draft->held < draft->problem->held_count &&
	    draft->problem->held[draft->held] == node;
}

/* The nearest node below state `index`, which may be one past the last. */
static int32_t
parent_of(const struct draft *draft, int index)
{
	int32_t floor =
	    index < draft->count ? draft->states[index].floor : draft->held - 1;

	return MAX(draft->problem->held[floor],
	    index > 0 ? draft->states[index - 1].node : 0);
}

static int32_t
node_above(const struct draft *draft, int index)
{
	int32_t ceiling = draft->states[index].floor + 1;

	return MIN(ceiling < draft->held ? draft->problem->held[ceiling] :
					   draft->front,
	    index + 1 < draft->count ? draft->states[index + 1].node :
				       draft->front);
}

static int32_t
free_slots(const struct draft *draft)
{
	return MIN(draft->problem->slots - draft->held, OVERLAP_MOST_SLOTS) -
	    draft->count;
}

static void
assign(struct draft *draft, int worker, int32_t node, int kind, double time)
{
	struct worker *own = &draft->workers[worker];
	struct worker_plan *jobs = draft->jobs;

	/* That advance had to restore its source, unless it came from there. */
	if (own->source != PLAN_NONE && own->source != node)
		time += draft->problem->copy;
	own->source = PLAN_NONE;
	own->until = draft->now + time;
	if (jobs == NULL)
		return;
	jobs->nodes[node].next[kind] = jobs->first[worker];
	jobs->first[worker] = job_of(node, kind);
	jobs->workers = MAX(jobs->workers, worker + 1);
}

static void
create(struct draft *draft)
{
	const struct overlap *problem = draft->problem;
	int32_t node = draft->created = draft->front++;

	if (draft->jobs != NULL)
		draft->jobs->nodes[node] = (struct plan_node){ PLAN_NONE, 0,
			PLAN_NONE, PLAN_NONE, { PLAN_NONE, PLAN_NONE } };
	assign(draft, 0, node, JOB_REVERSE, problem->reverse + problem->copy);
}

static void
count_arriving(struct draft *draft, int32_t parent, int change)
{
	for (int i = draft->count - 1;
	     i >= 0 && draft->states[i].node >= parent; i--) {
		if (draft->states[i].node == parent)
			draft->states[i].arriving += change;
	}
}

static void
carry(
    struct draft *draft, int worker, int32_t node, int32_t parent, double copy)
{
	count_arriving(draft, parent, 1);
	draft->workers[worker].parent = parent;
	assign(draft, worker, node, JOB_ADVANCE, node - parent + copy);
	if (draft->jobs != NULL) {
		draft->jobs->nodes[node].parent = parent;
		draft->jobs->nodes[node].worker = worker;
	}
}

static void
carry_state(struct draft *draft, int worker, int index)
{
	struct state state = draft->states[index];

	carry(draft, worker, state.node, parent_of(draft, index),
	    draft->problem->copy);
	draft->workers[worker].source = draft->workers[worker].parent;
	draft->spare[draft->spare_count++] = state.node;
	draft->count--;
	memmove(&draft->states[index], &draft->states[index + 1],
	    (size_t)(draft->count - index) * sizeof state);
}

static void
take_slot(struct draft *draft, int32_t node)
{
	int32_t last = draft->spare_count > 0 ?
	    draft->spare[--draft->spare_count] :
	    PLAN_NONE;

	if (draft->jobs == NULL)
		return;
	draft->jobs->nodes[node].slot = 0;
	if (last != PLAN_NONE)
		draft->jobs->nodes[last].predecessor = node;
}

/* Into a slot or, without one, straight down to its parent. */
static void
put_down(struct draft *draft)
{
	int32_t node = draft->created;

	draft->created = PLAN_NONE;
	if (free_slots(draft) <= 0) {
		carry(draft, 0, node, parent_of(draft, draft->count), 0);
		return;
	}
	take_slot(draft, node);
	if (is_held_next(draft, node))
		draft->held++;
	else
		draft->states[draft->count++] =
		    (struct state){ node, draft->held - 1, 0 };
}

/* The lower, the sooner this state should go. */
static double
rate(const struct draft *draft, int worker, int index)
{
	const double *weights = draft->weights;
	const struct state *state = &draft->states[index];

	return (worker == 0 ? 1 + weights[REVERSER] : 1) *
	    magnitude(state->node - parent_of(draft, index)) -
	    weights[AGE] * magnitude(draft->front - state->node + 1) +
	    weights[ABOVE] *
	    magnitude(node_above(draft, index) - state->node + 1) +
	    weights[RANK] * magnitude(draft->count - index) -
	    (state->floor + 1 < draft->held ? weights[BURIED] : 0);
}

/* The best state to carry that rates below the bound, or none. */
static int
choose(const struct draft *draft, int worker, double bound)
{
	int best = PLAN_NONE;

	for (int i = 0; i < draft->count; i++) {
		double rating;

		if (draft->states[i].arriving > 0)
			continue;
		if ((rating = rate(draft, worker, i)) < bound) {
			bound = rating;
			best = i;
		}
	}
	return best;
}

static void
direct_reverser(struct draft *draft)
{
	const double *weights = draft->weights;
	int index;
	bool needs_slot = is_held_next(draft, draft->front);

	if (free_slots(draft) > 0) {
		create(draft);
		return;
	}
	index = choose(draft, 0,
	    needs_slot ? INFINITY :
			 (1 + weights[AT_ONCE_GAP]) *
			magnitude(
			    draft->front - parent_of(draft, draft->count)) +
		    weights[AT_ONCE]);
	if (index != PLAN_NONE)
		carry_state(draft, 0, index);
	else if (!needs_slot)
		create(draft);
}

/*
 * Once all nodes exist, merge each group of states into its held node, highest
 * first.
 */
static int
choose_last(const struct draft *draft)
{
	for (int i = draft->count - 1; i >= 0; i--) {
		const struct state *state = &draft->states[i];

		if (state->arriving == 0 &&
		    (i + 1 == draft->count || state[1].floor != state->floor))
			return i;
	}
	return PLAN_NONE;
}

static bool
is_free(const struct draft *draft, int worker)
{
	return draft->workers[worker].until <= draft->now;
}

static void
direct_all(struct draft *draft)
{
	const struct overlap *problem = draft->problem;
	bool creating = draft->front < problem->count;
	double bound =
	    draft->weights[PATIENCE] - draft->weights[ROOM] * free_slots(draft);

	if (!creating && draft->created != PLAN_NONE)
		return;
	for (int worker = creating; worker < problem->workers; worker++) {
		int index;

		if (!is_free(draft, worker))
			continue;
		index = creating ? choose(draft, worker, bound) :
				   choose_last(draft);
		if (index == PLAN_NONE)
			break;
		carry_state(draft, worker, index);
		bound -= draft->weights[ROOM];
	}
	if (creating && is_free(draft, 0) && draft->created == PLAN_NONE)
		direct_reverser(draft);
}

/* Go on to the end of the next job.  False if nobody has one. */
static bool
pass_time(struct draft *draft)
{
	struct worker *workers = draft->workers;
	double next = INFINITY;

	for (int i = 0; i < draft->problem->workers; i++) {
		if (workers[i].parent != PLAN_NONE ||
		    (i == 0 && draft->created != PLAN_NONE))
			next = MIN(next, workers[i].until);
	}
	if (next == INFINITY)
		return false;
	draft->now = next;
	for (int i = 0; i < draft->problem->workers; i++) {
		if (workers[i].parent != PLAN_NONE && is_free(draft, i)) {
			count_arriving(draft, workers[i].parent, -1);
			workers[i].parent = PLAN_NONE;
		}
	}
	if (draft->created != PLAN_NONE && is_free(draft, 0))
		put_down(draft);
	return true;
}

/* Give held node k slot k, and every other node the slot of its predecessor. */
static void
number_slots(const struct draft *draft)
{
	struct worker_plan *jobs = draft->jobs;
	struct plan_node *nodes = jobs->nodes;
	int32_t next = draft->held;

	for (int32_t i = 0; i < draft->held; i++)
		nodes[draft->problem->held[i]].slot = i;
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
	struct draft draft = { problem, .jobs = jobs, .created = PLAN_NONE };

	for (int i = 0; i < OVERLAP_WEIGHTS; i++)
		draft.weights[i] = usual[i] + weights->values[i];
	if (jobs != NULL)
		*jobs = (struct worker_plan){ .count = problem->count,
			.nodes = jobs->nodes };
	for (int i = 0; i < PLAN_MOST_WORKERS; i++) {
		draft.workers[i].parent = draft.workers[i].source = PLAN_NONE;
		if (jobs != NULL)
			jobs->first[i] = PLAN_NONE;
	}
	do
		direct_all(&draft);
	while (pass_time(&draft));
	if (jobs != NULL)
		number_slots(&draft);
	return draft.now;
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
