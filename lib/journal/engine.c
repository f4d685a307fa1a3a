#include <sys/param.h>

#include <fenv.h>
#include <inttypes.h>
#include <math.h>

#include "journal/engine.h"
#include "journal/journal.h"
#include "journal/policy.h"
#include "os/invariant.h"
#include "os/os.h"
#include "os/runtime.h"
#include "plan/cost.h"
#include "plan/stream.h"

/*
 * Buffers that are used in rotation look like growth for the first few steps.
 */
#define GROWTH_LEAST_STEPS 32

struct journal_engine {
	struct engine engine;
	const struct engine_parts *parts;
	struct policy *policy;

	struct journal *journal; /* or NULL, if it could not be made */
	struct store *store;
	int64_t slots;
	bool shared;
	int64_t given_end; /* of the range, at the opening */
	int threads;	   /* at the opening */

	struct stream stream;
	struct forkrev_action action; /* the stream's last */
	int64_t at;   /* where the last task has taken the working state */
	bool offers;  /* its range after each reversal, for workers */
	bool offered; /* since the last reversal */

	enum { RUNNING, TROUBLED, CLOSING } state;

	/* The step of the last system call that mattered, or -1. */
	int64_t suspect;

	int working_states; /* this process and its forks */
	bool is_fork;
	uint64_t budgeted; /* written bytes that the budget has allowed */

	/*
	 * The written set is measured after 1, 2, 4, ... steps, to see if it
	 * grows.
	 */
	int64_t probe;
	uint64_t probed;
};

static void
step_aside(struct journal_engine *own, int64_t longest, const char *why)
{
	policy_limit(own->policy, own->parts->report, longest, why);
	own->state = CLOSING;
}

static void
update_range(struct journal_engine *own)
{
	struct range *range = &own->engine.range;

	plan_trim(own->parts->plan, range);
	range->end = MIN(range->end, own->parts->adjoints->step);
	own->at = MIN(own->at, own->parts->plan->steps);
}

static void
check_budget(struct journal_engine *own)
{
	struct budget *budget = own->parts->budget;
	uint64_t written = journal_written(own->journal);
	int64_t fit;

	if (written == own->budgeted || own->is_fork)
		return;
	own->budgeted = written;
	report_peak(
	    own->parts->report, COUNTER_WRITTEN_BYTES, (int64_t)written);
	update_range(own);
	/*
	 * Slot 0 is saved before much is written, so count the original pages
	 * in its place.
	 */
	fit = budget_copies(budget, written) - own->working_states;
	if (fit < 1)
		step_aside(own, 0, STORE_FULL);
	else if (!budget_admits_copies(budget, &own->engine.range, fit))
		own->state = CLOSING;
}

/*
 * Suppose that each step writes the same number of new bytes.  Then journals of
 * n steps copy n times that for each step, and fork once in n steps.  This is
 * the n at which the two costs meet.
 */
static int64_t
best_length(const struct journal_engine *own, uint64_t growth, int64_t steps)
{
	fenv_t programs;
	volatile int64_t best;

	feholdexcept(&programs);
	best = (int64_t)(2 *
	    sqrt((double)journal_fork_cost(own->journal) * (double)steps /
		(double)cost_copy(growth)));
	fesetenv(&programs);
	return best;
}

/* Step aside once this journal has run far past the best length. */
static void
check_growth(struct journal_engine *own)
{
	int64_t segment = own->parts->plan->segment,
		segments = own->probe / segment;
	uint64_t written = journal_written(own->journal);

	if (segments >= GROWTH_LEAST_STEPS &&
	    written > own->probed + own->probed / 2 &&
	    own->engine.range.end - own->at > own->probe) {
		int64_t best =
		    best_length(own, written - own->probed, segments / 2);

		if (segments > 2 * best)
			step_aside(own, best * segment,
			    "the written set keeps growing");
	}
	own->probed = written;
	own->probe = counts_times(own->probe, 2);
}

static void
start_pools(const struct policy *policy)
{
	INTERCEPT_SCOPE(true);

	runtime_start_pools(policy->after_step);
}

static struct store *
choose_store(struct journal_engine *own, uint64_t most)
{
	struct arena *arena = own->parts->arena;
	struct store *store = NULL;

	if (own->parts->plan->workers > 1 && own->threads == 1)
		store = store_shared(arena, own->slots,
		    &(struct store_prefault){
			journal_prefault, own->journal, most });
	own->shared = store != NULL;
	return store != NULL ? store : store_private(arena, own->slots);
}

/* NULL, or why the journal cannot open. */
static const char *
open_journal(struct journal_engine *own)
{
	const struct engine_parts *parts = own->parts;
	const struct regions *adjoints = parts->adjoints->regions;
	void *stack =
	    arena_take(parts->arena, (size_t)own->slots * STREAM_SLOT_BYTES);
	const char *why = STORE_FULL;
	struct journal *journal;
	uint64_t most;

	if (stack == NULL ||
	    (journal = journal_new(parts->arena, &why)) == NULL)
		return why;
	stream_begin(
	    &own->stream, parts->plan, &own->engine.range, stack, own->slots);
	for (size_t i = 0; i < adjoints->count; i++)
		journal_exempt(journal, adjoints->items[i].address,
		    adjoints->items[i].size);
	budget_count(parts->budget, &own->engine.range);
	if (own->policy->with_pools)
		start_pools(own->policy);
	own->threads = os_thread_count();
	own->journal = journal;
	/* The original contents and one snapshot must fit. */
	most = (uint64_t)budget_copies(parts->budget, 2);
	own->store = choose_store(own, most);
	if (!journal_open(journal, own->store, most))
		return journal_trouble(journal);
	report_add(parts->report, COUNTER_FORKS, 1);
	monitor_reference(&parts->report->monitor, journal_reference(journal));
	REPORT_LOG(parts->report,
	    "fork %ld, to hold the journal's original pages",
	    (long)journal_reference(journal));
	return NULL;
}

static bool
open_engine(struct engine *engine, struct engine *holder)
{
	struct journal_engine *own = (struct journal_engine *)engine;
	const struct plan *plan = own->parts->plan;
	const struct range *range = &holder->range;
	int64_t slots = plan->snapshots - range->depth, later = range->start;
	const char *why;

	if (holder->ops->lend == NULL)
		return false;
	if ((why = policy_refusal(own->policy, plan, range)) != NULL) {
		REPORT_LOG(own->parts->report,
		    "no journal opens at step %" PRId64 ", since %s",
		    range->start, why);
		return false;
	}
	/*
	 * To open one step later takes a forked snapshot, which a few cannot
	 * spare.
	 */
	if (own->policy->after_step)
		later = slots > POLICY_LEAST_SEGMENTS ? range->start + 1 : -1;
	if (!holder->ops->lend(holder, own->policy->after_step, later))
		return false;
	INVARIANT(own->journal == NULL && slots > 0);
	engine->range = *range;
	own->given_end = range->end;
	own->at = range->start;
	own->slots = slots;
	own->offers = plan->workers > 1;
	if ((why = open_journal(own)) != NULL)
		step_aside(own, 0, why);
	return true;
}

/* This returns a second time when the slot is restored. */
static void
save(struct journal_engine *own, int64_t slot, int64_t step)
{
	struct report *report = own->parts->report;

	REPORT_LOG(report,
	    "save step %" PRId64 " in slot %" PRId64 ", to replay from it",
	    step, slot);
	report_add(report, COUNTER_SAVES, 1);
	if (!journal_save(own->journal, slot)) {
		own->state = TROUBLED;
		return;
	}
	report_copy(report, journal_written(own->journal));
	monitor_snapshots(&report->monitor, own->stream.count);
	check_budget(own);
}

static void
restore(struct journal_engine *own, int64_t slot, int64_t step)
{
	struct report *report = own->parts->report;

	REPORT_LOG(report,
	    "restore step %" PRId64 " from slot %" PRId64
	    ", since the next task starts there",
	    step, slot);
	report_restore(report);
	own->at = step;
	journal_restore(own->journal, slot);
	own->state = TROUBLED;
}

/* An advance pauses at each probe.  False when it has arrived. */
static bool
next_advance(struct journal_engine *own, struct task *task)
{
	int64_t start = own->engine.range.start;
	int64_t goal = MIN(own->action.to, own->parts->plan->steps);

	if (own->at - start == own->probe) {
		if (!journal_scan(own->journal))
			own->state = TROUBLED;
		if (own->state == RUNNING)
			check_budget(own);
		if (own->state == RUNNING)
			check_growth(own);
	}
	if (own->state != RUNNING || own->at >= goal)
		return false;
	*task = (struct task){ TASK_ADVANCE, own->at,
		start + MIN(goal - start, own->probe) };
	own->at = task->end;
	return true;
}

static enum engine_answer
next(struct engine *engine, struct task *task)
{
	struct journal_engine *own = (struct journal_engine *)engine;
	struct report *report = own->parts->report;
	struct forkrev_action *action = &own->action;

	monitor_activity(&report->monitor, ACTIVITY_COPY);
	update_range(own);
	if (own->state == RUNNING && action->kind == FORKREV_PLAN_ADVANCE &&
	    next_advance(own, task))
		return ENGINE_TASK;
	if (own->state != RUNNING)
		return ENGINE_DONE;
	if (action->kind == FORKREV_PLAN_REVERSE && own->offers &&
	    (own->offered = !own->offered))
		return ENGINE_OFFER;
	if (!stream_next(&own->stream, action))
		return ENGINE_DONE;
	if (action->kind == FORKREV_PLAN_REVERSE) {
		*task = (struct task){ TASK_REVERSE, action->step, action->to };
		return ENGINE_TASK;
	}
	if (action->kind == FORKREV_PLAN_SAVE) {
		report_peak(report, COUNTER_SNAPSHOTS,
		    engine->range.depth + own->stream.count);
		save(own, action->slot, action->step);
	} else if (action->kind == FORKREV_PLAN_RESTORE) {
		restore(own, action->slot, action->step);
	} else if (next_advance(own, task)) {
		return ENGINE_TASK;
	}
	return ENGINE_AGAIN;
}

static void
close_engine(struct engine *engine)
{
	struct journal_engine *own = (struct journal_engine *)engine;
	const struct engine_parts *parts = own->parts;
	int64_t steps = parts->plan->steps;

	monitor_activity(&parts->report->monitor, ACTIVITY_FORK);
	if (own->state == TROUBLED)
		policy_learn(own->policy, parts->report,
		    &(struct trouble){ journal_trouble(own->journal),
			own->suspect, engine->range.start,
			steps == PLAN_UNKNOWN ? own->at :
						MIN(own->given_end, steps + 1),
			os_thread_count() > own->threads });
	/*
	 * The parent is about to copy the adjoints, so free the memory first.
	 */
	for (int64_t slot = 0; own->store != NULL && slot < own->slots; slot++)
		own->store->ops->drop(own->store, slot);
	if (own->journal != NULL)
		journal_close(own->journal);
}

/* Workers have overwritten the stream's slots. */
static void
resume(struct engine *engine)
{
	struct journal_engine *own = (struct journal_engine *)engine;

	if (own->state == RUNNING)
		own->state = CLOSING;
}

static bool
is_available(const struct engine *engine)
{
	const struct journal_engine *own =
	    (const struct journal_engine *)engine;

	return policy_allows_any(own->policy, own->parts->plan);
}

static uint64_t
snapshot_bytes(const struct engine *engine)
{
	return journal_written(
	    ((const struct journal_engine *)engine)->journal);
}

static void
before_syscall(struct engine *engine, const struct syscall *sys)
{
	struct journal_engine *own = (struct journal_engine *)engine;

	if (own->journal != NULL && journal_before(own->journal, sys))
		own->suspect = own->parts->report->progress->step;
}

static void
after_syscall(struct engine *engine, struct syscall *sys)
{
	struct journal_engine *own = (struct journal_engine *)engine;

	if (own->journal != NULL && journal_after(own->journal, sys))
		own->suspect = own->parts->report->progress->step;
}

static const struct engine_ops ops = { .name = "journal",
	.open = open_engine,
	.next = next,
	.close = close_engine,
	.resume = resume,
	.is_available = is_available,
	.snapshot_bytes = snapshot_bytes,
	.before_syscall = before_syscall,
	.after_syscall = after_syscall };

struct engine *
journal_engine_new(const struct engine_parts *parts)
{
	struct journal_engine *own = arena_take(parts->arena, sizeof *own);
	struct policy *policy = arena_take(parts->shared, sizeof *policy);

	if (own == NULL || policy == NULL)
		return NULL;
	*own = (struct journal_engine){ .engine.ops = &ops,
		.parts = parts,
		.policy = policy,
		.suspect = -1,
		.working_states = 1,
		.probe = 1 };
	return &own->engine;
}

void
journal_engine_disable(struct engine *engine, const char *why)
{
	struct journal_engine *own = (struct journal_engine *)engine;

	policy_limit(own->policy, own->parts->report, 0, why);
}

struct journal_engine *
journal_engine_of(struct engine *engine)
{
	return engine->ops == &ops ? (struct journal_engine *)engine : NULL;
}

int64_t
journal_engine_held(const struct journal_engine *own)
{
	int64_t held = own->stream.count;

	while (held > 0 &&
	    journal_engine_step(own, held - 1) >= own->engine.range.end)
		held--;
	return held;
}

int64_t
journal_engine_step(const struct journal_engine *own, int64_t height)
{
	return own->stream.stack[height].range.start;
}

bool
journal_engine_is_shared(const struct journal_engine *own)
{
	return own->shared;
}

void
journal_engine_unshare(struct journal_engine *own)
{
	if (own->shared)
		store_unshare(own->store, own->parts->arena);
	own->shared = own->offers = false;
}

void
journal_engine_drop(struct journal_engine *own, int64_t height)
{
	for (; height < own->stream.numbered; height++)
		own->store->ops->drop(
		    own->store, stream_slot_number(&own->stream, height));
}

pid_t
journal_engine_fork(struct journal_engine *own)
{
	pid_t pid = journal_fork(own->journal);

	own->working_states += pid > 0;
	own->is_fork = pid == 0;
	if (journal_trouble(own->journal) != NULL)
		own->state = TROUBLED;
	return pid;
}

void
journal_engine_save(struct journal_engine *own, int64_t height, int64_t step)
{
	save(own, stream_slot_number(&own->stream, height), step);
}

void
journal_engine_restore(struct journal_engine *own, int64_t height, int64_t step)
{
	restore(own, stream_slot_number(&own->stream, height), step);
}

const char *
journal_engine_trouble(const struct journal_engine *own)
{
	return journal_trouble(own->journal);
}

bool
journal_engine_is_closing(const struct journal_engine *own)
{
	return own->state != RUNNING;
}
