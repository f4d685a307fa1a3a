#include <sys/param.h>

#include <stdlib.h>

#include "plan/simulate.h"

struct machine {
	int64_t working; /* -1 when spent */
	int64_t front;	 /* the steps from here up are reversed */
	int64_t held;
	int64_t *slots;	  /* the state in each, plus 1 */
	int64_t *copies;  /* of each state, in slots */
	int64_t *changes; /* in repetitions, from the step before */
};

static const char *
play(struct simulation *simulation, struct machine *machine,
    const struct forkrev_action *action)
{
	struct counts *counts = &simulation->counts;
	int64_t step = action->step, *slot = NULL;

	if (step < 0 || step >= machine->front)
		return "an action on a step that is not left to reverse";
	if (action->kind != FORKREV_PLAN_RESTORE && step != machine->working)
		return "an action on a state other than the working one";
	if (action->slot >= 0 && action->slot < simulation->snapshots)
		slot = &machine->slots[action->slot];
	switch (action->kind) {
	case FORKREV_PLAN_SAVE:
		if (slot == NULL)
			return "a save into a slot that does not exist";
		if (*slot > 0 && *slot <= machine->front) {
			machine->copies[*slot - 1]--;
			machine->held--;
		}
		*slot = step + 1;
		machine->copies[step]++;
		machine->held++;
		counts->snapshots = MAX(counts->snapshots, machine->held);
		simulation->saves++;
		return NULL;
	case FORKREV_PLAN_RESTORE:
		machine->working = step;
		return slot != NULL && *slot == step + 1 ?
		    NULL :
		    "a restore of a state that the slot does not hold";
	case FORKREV_PLAN_ADVANCE:
		if (action->to <= step || action->to >= machine->front)
			return "an advance to a state that is of no use";
		machine->working = action->to;
		machine->changes[step]++;
		machine->changes[action->to]--;
		counts->advances += action->to - step;
		simulation->cost += simulation->sums == NULL ?
		    (double)(action->to - step) :
		    simulation->sums[action->to] - simulation->sums[step];
		return NULL;
	case FORKREV_PLAN_REVERSE:
		machine->working = -1;
		machine->held -= machine->copies[step];
		return --machine->front == step ? NULL :
						  "a reversal out of order";
	default:
		return "an unknown action";
	}
}

const char *
simulate(struct simulation *simulation,
    int (*next)(void *, struct forkrev_action *), void *data)
{
	size_t steps = (size_t)simulation->steps;
	int64_t *memory =
	    calloc(2 * steps + (size_t)simulation->snapshots, sizeof *memory);
	struct machine machine = { .front = simulation->steps };
	struct forkrev_action action;
	const char *fault = NULL;
	int64_t repetitions = 0;

	if (memory == NULL)
		return "no memory for the simulation";
	machine.copies = memory;
	machine.changes = memory + steps;
	machine.slots = memory + 2 * steps;
	while (fault == NULL && next(data, &action) > 0)
		fault = play(simulation, &machine, &action);
	for (size_t i = 0; i < steps; i++) {
		repetitions += machine.changes[i];
		simulation->counts.repetitions =
		    MAX(simulation->counts.repetitions, repetitions);
	}
	free(memory);
	return fault == NULL && machine.front > 0 ? "steps are left" : fault;
}
