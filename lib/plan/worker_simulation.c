#include <sys/param.h>

#include <math.h>
#include <stdlib.h>

#include "plan/worker_simulation.h"

enum stage { UNBORN, ADVANCING, ARRIVED, REVERSING, REVERSED };

struct state {
	double arrival;
	int32_t sibling;     /* its parent's next higher child, or none */
	int32_t first_child; /* its own lowest child, or none */
	int32_t number;	     /* of its snapshot, or none */
	int32_t change;	     /* in repetitions, from the step before */
	uint8_t stage;
	bool listed[2];
};

struct worker {
	enum { IDLE, BUSY, CARRYING } phase; /* the last: arrived, unsaved */
	int32_t job;
	int32_t working; /* its state, or none */
	double until;
};

struct machine {
	struct worker_simulation *simulation;
	const struct worker_plan *jobs;
	const char *fault;

	double now, wake;
	double paused; /* the end of the last reversal */
	int32_t front; /* the nodes from here up are reversed */
	int64_t live;
	int busy;

	struct state *states;
	int32_t *holders; /* the last node in each slot, or none */
	int32_t *spare;	  /* snapshot numbers that are free again */
	int32_t spare_count;
	struct worker workers[PLAN_MOST_WORKERS];
};

static const char *
check_node(const struct worker_plan *jobs, int32_t index)
{
	const struct plan_node *node = &jobs->nodes[index];
	bool held = node->parent == PLAN_NONE;

	if (node->slot < PLAN_NONE || node->slot >= jobs->slots)
		return "a slot that does not exist";
	if (node->predecessor != PLAN_NONE &&
	    (held || node->predecessor < 0 || node->predecessor >= jobs->count))
		return "a predecessor that does not exist";
	if (!held &&
	    (node->parent < 0 || node->parent >= index ||
		jobs->nodes[node->parent].slot == PLAN_NONE))
		return "a source that is not there";
	if (node->slot == PLAN_NONE &&
	    (held || jobs->pooled ||
		node->next[JOB_ADVANCE] != job_of(index, JOB_REVERSE)))
		return "a state that waits without a slot";
	return NULL;
}

static const char *
check_list(struct machine *machine, int worker)
{
	const struct worker_plan *jobs = machine->jobs;
	int32_t front = jobs->count;

	for (int32_t job = jobs->first[worker]; job != PLAN_NONE;
	     job = job_after(jobs, job)) {
		int32_t node = job / 2;

		if (job < 0 || node >= jobs->count)
			return "a job that does not exist";
		if (machine->states[node].listed[job % 2])
			return "a job that is listed twice";
		machine->states[node].listed[job % 2] = true;
		if (worker !=
		    (job % 2 == JOB_REVERSE ? 0 : jobs->nodes[node].worker))
			return "a job for the wrong worker";
		if (job % 2 == JOB_REVERSE && node != --front)
			return "a reversal out of order";
	}
	return NULL;
}

/* All that does not depend on time. */
static const char *
check(struct machine *machine)
{
	const struct worker_plan *jobs = machine->jobs;
	const char *fault = NULL;

	for (int i = 0; fault == NULL && i < jobs->workers; i++)
		fault = check_list(machine, i);
	for (int32_t i = 0; fault == NULL && i < jobs->count; i++) {
		const bool *listed = machine->states[i].listed;
		bool held = jobs->nodes[i].parent == PLAN_NONE;

		if (held && listed[JOB_ADVANCE])
			return "a source that is not there";
		if (!listed[JOB_REVERSE] || !(held || listed[JOB_ADVANCE]))
			return "a job that is missing";
		fault = check_node(jobs, i);
	}
	return fault;
}

static void
note(const struct machine *machine, int worker, int kind, int32_t step,
    int32_t to, int32_t slot)
{
	const struct worker_simulation *simulation = machine->simulation;

	if (simulation->note != NULL)
		simulation->note(simulation->data,
		    &(struct forkrev_action){
			kind, worker, step, to, slot, machine->now });
}

/*
 * False while the predecessor still holds the slot.  A slot that is free only
 * by good timing is a fault: its last holder must be the predecessor.
 */
static bool
claim_slot(struct machine *machine, int32_t index)
{
	const struct plan_node *node = &machine->jobs->nodes[index];

	if (node->slot == PLAN_NONE)
		return true;
	if (node->predecessor != PLAN_NONE &&
	    machine->states[node->predecessor].stage <
		(machine->jobs->pooled ? REVERSED : REVERSING))
		return false;
	if (machine->holders[node->slot] != node->predecessor)
		machine->fault = "a slot that is in use";
	machine->holders[node->slot] = index;
	return true;
}

static void
save(struct machine *machine, int worker, int32_t node)
{
	struct state *state = &machine->states[node];

	state->number = machine->spare_count > 0 ?
	    machine->spare[--machine->spare_count] :
	    (int32_t)machine->simulation->counts.snapshots++;
	note(machine, worker, FORKREV_PLAN_SAVE, node, -1, state->number);
}

static bool
put_down(struct machine *machine, int index)
{
	struct worker *worker = &machine->workers[index];
	int32_t node = worker->working;

	if (!machine->jobs->pooled && !claim_slot(machine, node))
		return false;
	machine->states[node].stage = ARRIVED;
	machine->states[node].arrival = machine->now;
	if (worker->job != job_of(node, JOB_REVERSE))
		save(machine, index, node);
	worker->phase = IDLE;
	return true;
}

static void
occupy(struct machine *machine, int index, int32_t source, double time)
{
	struct worker *worker = &machine->workers[index];

	if (worker->working != source)
		note(machine, index, FORKREV_PLAN_RESTORE, source, -1,
		    machine->states[source].number);
	worker->phase = BUSY;
	worker->until = machine->now + time;
	machine->busy++;
}

static bool
begin_advance(struct machine *machine, int worker, int32_t node)
{
	struct worker_simulation *simulation = machine->simulation;
	const struct worker_plan *jobs = machine->jobs;
	struct state *states = machine->states;
	int32_t parent = jobs->nodes[node].parent,
		sibling = states[node].sibling;

	if (states[parent].stage != ARRIVED ||
	    (worker > 0 && simulation->late_workers &&
		machine->front == jobs->count))
		return false;
	if (jobs->pooled &&
	    ((sibling != PLAN_NONE && states[sibling].stage == UNBORN) ||
		!claim_slot(machine, node)))
		return false;
	occupy(machine, worker, parent,
	    node - parent +
		(jobs->nodes[node].slot != PLAN_NONE ? simulation->copy : 0));
	note(machine, worker, FORKREV_PLAN_ADVANCE, parent, node, -1);
	states[node].stage = ADVANCING;
	states[node].change--;
	states[parent].change++;
	simulation->counts.advances += node - parent;
	machine->live++;
	return true;
}

static bool
begin_reversal(struct machine *machine, int32_t node)
{
	struct worker_simulation *simulation = machine->simulation;
	struct state *state = &machine->states[node];

	if (state->stage != ARRIVED)
		return false;
	if (state->arrival + simulation->recording > machine->now) {
		machine->wake = state->arrival + simulation->recording;
		return false;
	}
	if (machine->front < machine->jobs->count)
		simulation->stalled += machine->now - machine->paused;
	occupy(machine, 0, node, simulation->reverse + simulation->copy);
	note(machine, 0, FORKREV_PLAN_REVERSE, node, -1, -1);
	state->stage = REVERSING;
	if (state->number != PLAN_NONE)
		machine->spare[machine->spare_count++] = state->number;
	return true;
}

/* True if the worker did something. */
static bool
start_next_action(struct machine *machine, int index)
{
	const struct worker *worker = &machine->workers[index];

	if (worker->phase == CARRYING)
		return put_down(machine, index);
	if (worker->phase == BUSY || worker->job == PLAN_NONE)
		return false;
	return worker->job % 2 == JOB_REVERSE ?
	    begin_reversal(machine, worker->job / 2) :
	    begin_advance(machine, index, worker->job / 2);
}

static void
finish(struct machine *machine, struct worker *worker)
{
	int32_t node = worker->job / 2;

	if (worker->job % 2 == JOB_REVERSE) {
		machine->states[node].stage = REVERSED;
		machine->paused = machine->now;
		machine->front--;
		machine->live--;
		worker->phase = IDLE;
		worker->working = PLAN_NONE;
	} else {
		worker->phase = CARRYING;
		worker->working = node;
	}
	worker->job = job_after(machine->jobs, worker->job);
	machine->busy--;
}

/* Start all that can start now, and go on to the end of the next job. */
static void
pass_time(struct machine *machine)
{
	struct worker_simulation *simulation = machine->simulation;
	struct worker *workers = machine->workers;
	int count = machine->jobs->workers;

	machine->wake = INFINITY;
	for (bool progress = true; progress;) {
		progress = false;
		for (int i = 0; i < count; i++) {
			while (start_next_action(machine, i))
				progress = true;
		}
	}
	simulation->processes = MAX(simulation->processes, machine->live);
	simulation->busy = MAX(simulation->busy, machine->busy);

	machine->now = machine->wake;
	for (int i = 0; i < count; i++) {
		if (workers[i].phase == BUSY)
			machine->now = MIN(machine->now, workers[i].until);
	}
	if (machine->now == INFINITY && machine->fault == NULL)
		machine->fault = "a deadlock";
	for (int i = 0; i < count; i++) {
		if (workers[i].phase == BUSY &&
		    workers[i].until <= machine->now)
			finish(machine, &workers[i]);
	}
}

static void
set_up(struct machine *machine)
{
	const struct worker_plan *jobs = machine->jobs;
	struct state *states = machine->states;

	for (int32_t i = 0; i < jobs->slots; i++)
		machine->holders[i] = PLAN_NONE;
	for (int i = 0; i < jobs->workers; i++)
		machine->workers[i] = (struct worker){ IDLE, jobs->first[i],
			i == 0 ? 0 : PLAN_NONE, 0 };
	for (int32_t i = 0; i < jobs->count; i++) {
		states[i].first_child = states[i].number = PLAN_NONE;
		if (jobs->nodes[i].parent != PLAN_NONE)
			continue;
		claim_slot(machine, i);
		save(machine, 0, i);
		states[i].stage = ARRIVED;
		machine->live++;
	}
	for (int32_t i = jobs->count - 1; i >= 0; i--) {
		int32_t parent = jobs->nodes[i].parent;

		if (parent != PLAN_NONE) {
			states[i].sibling = states[parent].first_child;
			states[parent].first_child = i;
		}
	}
}

static void
play(struct machine *machine)
{
	struct worker_simulation *simulation = machine->simulation;
	int64_t repetitions = 0;

	set_up(machine);
	while (machine->fault == NULL && machine->front > 0)
		pass_time(machine);
	simulation->time = machine->now;
	for (int32_t i = 0; i < machine->jobs->count; i++) {
		repetitions += machine->states[i].change;
		simulation->counts.repetitions =
		    MAX(simulation->counts.repetitions, repetitions);
	}
}

const char *
worker_simulation_play(
    struct worker_simulation *simulation, const struct worker_plan *jobs)
{
	struct machine machine = { simulation, jobs, .front = jobs->count };

	if (jobs->count < 1 || jobs->count > PLAN_MOST_NODES ||
	    jobs->slots < 1 || jobs->workers < 1 ||
	    jobs->workers > PLAN_MOST_WORKERS)
		return "too few or too many nodes, slots or workers";
	simulation->counts = (struct counts){ 0 };
	simulation->processes = simulation->busy = 0;
	simulation->stalled = 0;
	machine.states = calloc((size_t)jobs->count, sizeof *machine.states);
	machine.holders = calloc((size_t)jobs->slots, sizeof(int32_t));
	machine.spare = calloc((size_t)jobs->count, sizeof(int32_t));
	if (machine.states == NULL || machine.holders == NULL ||
	    machine.spare == NULL)
		machine.fault = "no memory for the simulation";
	else if ((machine.fault = check(&machine)) == NULL)
		play(&machine);
	free(machine.states);
	free(machine.holders);
	free(machine.spare);
	return machine.fault;
}
