#include <sys/param.h>

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include <bsd/stdlib.h>

#include "api/settings.h"
#include "forkrev_tape.h"
#include "os/size.h"
#include "plan/job.h"

#define SNAPSHOTS_RULE "a whole number from 1"
#define MEMORY_RULE    "a size above 0, such as " SIZE_EXAMPLES
#define WORKERS_RULE   "a whole number from 1 to 256"
#define ENGINE_RULE    "auto or fork"

/* More than any machine has, and little enough that sums do not overflow. */
#define MOST_RECORDED ((size_t)PTRDIFF_MAX / 32)

static bool
parse_snapshots(struct settings *settings, const char *text)
{
	settings->snapshots = strtonum(text, 1, INT64_MAX, NULL);
	return settings->snapshots > 0;
}

static bool
parse_memory(struct settings *settings, const char *text)
{
	return size_parse(text, &settings->memory) == SIZE_VALID;
}

static bool
parse_workers(struct settings *settings, const char *text)
{
	settings->workers = (int)strtonum(text, 1, PLAN_MOST_WORKERS, NULL);
	return settings->workers > 0;
}

static bool
parse_engine(struct settings *settings, const char *text)
{
	if (strcmp(text, "fork") != 0 && strcmp(text, "auto") != 0)
		return false;
	settings->fork_only = strcmp(text, "fork") == 0;
	return true;
}

static bool
parse_schedule(struct settings *settings, const char *text)
{
	if (!schedule_parse(&settings->schedule, text))
		return false;
	settings->schedule_given = true;
	return true;
}

static bool
parse_switch(bool *value, const char *text)
{
	*value = strcmp(text, "1") == 0;
	return *value || strcmp(text, "0") == 0;
}

static bool
parse_check(struct settings *settings, const char *text)
{
	return parse_switch(&settings->check, text);
}

static bool
parse_allow_threads(struct settings *settings, const char *text)
{
	return parse_switch(&settings->allow_threads, text);
}

static bool
parse_debug(struct settings *settings, const char *text)
{
	return parse_switch(&settings->debug, text);
}

void
settings_from_environment(struct settings *settings, struct report *report)
{
	static const struct variable {
		const char *name, *rule;
		bool (*parse)(struct settings *, const char *);
	} variables[] = {
		{ "FORKREV_SNAPSHOTS", SNAPSHOTS_RULE, parse_snapshots },
		{ "FORKREV_MEMORY", MEMORY_RULE, parse_memory },
		{ "FORKREV_WORKERS", WORKERS_RULE, parse_workers },
		{ "FORKREV_ENGINE", ENGINE_RULE, parse_engine },
		{ "FORKREV_SCHEDULE", SCHEDULE_RULE, parse_schedule },
		{ "FORKREV_CHECK", "0 or 1", parse_check },
		{ "FORKREV_ALLOW_THREADS", "0 or 1", parse_allow_threads },
		{ "FORKREV_DEBUG", "0 or 1", parse_debug },
	};

	for (size_t i = 0; i < sizeof variables / sizeof *variables; i++) {
		const struct variable *variable = &variables[i];
		const char *text = getenv(variable->name);

		if (text != NULL && text[0] != '\0' &&
		    !variable->parse(settings, text))
			report_fail(report, FORKREV_INVALID,
			    "%s is \"%.60s\" but must be %s", variable->name,
			    text, variable->rule);
	}
}

int
forkrev_set_snapshots(struct forkrev *rev, int64_t snapshots)
{
	if (!context_may_change(rev, __func__))
		return FORKREV_EXHAUSTED;
	if (snapshots < 1)
		return context_refuse(rev, CONTEXT_SNAPSHOTS, FORKREV_INVALID,
		    "the number of snapshots is %" PRId64
		    " but must be " SNAPSHOTS_RULE,
		    snapshots);
	rev->settings.snapshots = snapshots;
	return context_accept(rev, CONTEXT_SNAPSHOTS);
}

int
forkrev_set_memory(struct forkrev *rev, uint64_t bytes)
{
	if (!context_may_change(rev, __func__))
		return FORKREV_EXHAUSTED;
	if (bytes == 0)
		return context_refuse(rev, CONTEXT_MEMORY, FORKREV_INVALID,
		    "the memory limit is 0 but must be above that");
	rev->settings.memory = bytes;
	return context_accept(rev, CONTEXT_MEMORY);
}

int
forkrev_set_workers(struct forkrev *rev, int workers)
{
	if (!context_may_change(rev, __func__))
		return FORKREV_EXHAUSTED;
	if (workers < 1 || workers > PLAN_MOST_WORKERS)
		return context_refuse(rev, CONTEXT_WORKERS, FORKREV_INVALID,
		    "the number of workers is %d but must be " WORKERS_RULE,
		    workers);
	rev->settings.workers = workers;
	return context_accept(rev, CONTEXT_WORKERS);
}

int
forkrev_set_engine(struct forkrev *rev, const char *engine)
{
	if (!context_may_change(rev, __func__))
		return FORKREV_EXHAUSTED;
	if (engine == NULL || !parse_engine(&rev->settings, engine))
		return context_refuse(rev, CONTEXT_ENGINE, FORKREV_INVALID,
		    "the engine is \"%.60s\" but must be " ENGINE_RULE,
		    engine != NULL ? engine : "(null)");
	return context_accept(rev, CONTEXT_ENGINE);
}

int
forkrev_set_schedule(struct forkrev *rev, const char *schedule)
{
	if (!context_may_change(rev, __func__))
		return FORKREV_EXHAUSTED;
	if (schedule == NULL || !parse_schedule(&rev->settings, schedule))
		return context_refuse(rev, CONTEXT_SCHEDULE, FORKREV_INVALID,
		    "the schedule is \"%.60s\" but must be " SCHEDULE_RULE,
		    schedule != NULL ? schedule : "(null)");
	return context_accept(rev, CONTEXT_SCHEDULE);
}

int
forkrev_set_costs(struct forkrev *rev, const double *costs, int64_t steps)
{
	struct weighted *weighted = NULL;

	if (!context_may_change(rev, __func__))
		return FORKREV_EXHAUSTED;
	if (costs != NULL) {
		int64_t fault;

		if (steps < 0 || steps > WEIGHTED_MOST_STEPS)
			return context_refuse(rev, CONTEXT_COSTS,
			    FORKREV_INVALID,
			    "costs serve from 0 to %d steps, not %" PRId64,
			    WEIGHTED_MOST_STEPS, steps);
		if ((fault = weighted_fault(costs, steps)) >= 0)
			return context_refuse(rev, CONTEXT_COSTS,
			    FORKREV_INVALID, WEIGHTED_FAULT, fault);
		if ((weighted = weighted_new(costs, steps + 1)) == NULL)
			return context_refuse(rev, CONTEXT_COSTS,
			    FORKREV_EXHAUSTED, "no memory for the costs");
	}
	weighted_free(rev->costs.weighted);
	rev->costs = (struct costs){ weighted, costs != NULL };
	return context_accept(rev, CONTEXT_COSTS);
}

int
forkrev_set_stack(struct forkrev *rev, size_t bytes)
{
	if (!context_may_change(rev, __func__))
		return FORKREV_EXHAUSTED;
	rev->settings.stack = MIN(bytes, MOST_RECORDED);
	return FORKREV_OK;
}

int
forkrev_set_tape(struct forkrev *rev, size_t bytes)
{
	if (!context_may_change(rev, __func__))
		return FORKREV_EXHAUSTED;
	rev->settings.tape = MIN(bytes, MOST_RECORDED);
	return FORKREV_OK;
}

int
forkrev_set_strategy(struct forkrev *rev, const char *strategy)
{
	static const char *const names[] = { [STRATEGY_STEPS] = "steps",
		[STRATEGY_STORE_ALL] = "store-all",
		[STRATEGY_RECOMPUTE_ALL] = "recompute-all",
		[STRATEGY_ROUTINES] = "routines" };

	if (!context_may_change(rev, __func__))
		return FORKREV_EXHAUSTED;
	for (size_t i = 0; strategy != NULL && i < sizeof names / sizeof *names;
	     i++) {
		if (strcmp(strategy, names[i]) == 0) {
			rev->settings.strategy = (enum strategy)i;
			return context_accept(rev, CONTEXT_STRATEGY);
		}
	}
	return context_refuse(rev, CONTEXT_STRATEGY, FORKREV_INVALID,
	    "the strategy is \"%.60s\" but must be steps, store-all, "
	    "recompute-all or routines",
	    strategy != NULL ? strategy : "(null)");
}

int
forkrev_set_check(struct forkrev *rev, int on)
{
	if (!context_may_change(rev, __func__))
		return FORKREV_EXHAUSTED;
	rev->settings.check = on != 0;
	return FORKREV_OK;
}

int
forkrev_set_allow_threads(struct forkrev *rev, int on)
{
	if (!context_may_change(rev, __func__))
		return FORKREV_EXHAUSTED;
	rev->settings.allow_threads = on != 0;
	return FORKREV_OK;
}
