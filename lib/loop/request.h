/* All that a loop is given: what the program has set, and what it asks for. */

#ifndef LOOP_REQUEST_H
#define LOOP_REQUEST_H

#include "effects/hooks.h"
#include "engine/regions.h"
#include "loop/group.h"
#include "plan/plan.h"
#include "tape/tape.h"

enum strategy {
	STRATEGY_STEPS,
	STRATEGY_STORE_ALL,
	STRATEGY_RECOMPUTE_ALL,
	STRATEGY_ROUTINES
};

/* Zero means the default throughout. */
struct settings {
	int64_t snapshots;
	uint64_t memory;
	int workers;
	size_t stack, tape;
	enum strategy strategy;
	struct schedule schedule;
	bool schedule_given;
	bool fork_only;
	bool check;
	bool allow_threads;
	bool debug;
};

/* The costs of the steps, for the non-uniform schedule. */
struct costs {
	struct weighted *weighted; /* or NULL */
	bool given; /* if not, each loop measures them for the next */
};

/*
 * The pointers lead into the context, which cannot change while its loop runs.
 */
struct request {
	int64_t steps;	  /* or PLAN_UNKNOWN */
	bool conditional; /* FORKREV_WHILE */

	/* The function of forkrev_reverse(), or NULL. */
	const struct forkrev_function *function;

	void *data;

	const struct forkrev *context; /* only to tell contexts apart */
	struct settings settings;
	const struct regions *adjoints, *results;
	const struct tape_inputs *inputs;
	size_t input_count;
	const struct hooks *hooks;
	struct costs *costs;
	struct forkrev_group_ *group; /* or NULL */
};

#endif
