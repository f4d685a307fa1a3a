#include "workers/workers.h"
#include "effects/effects.h"

/* Room for the alignment of each thing that is taken from the shared memory. */
#define ALIGNMENT_SLACK 1024

enum { ON_FORKS, ON_JOURNAL, KINDS };

struct workers {
	struct engine engine;
	struct timing *timing;
	struct planner planner;
	struct executor executor;
	struct snapshots *kinds[KINDS]; /* NULL for one that this build lacks */
};

static bool
open_workers(struct engine *engine, struct engine *holder)
{
	struct workers *workers = (struct workers *)engine;

	for (int i = 0; i < KINDS; i++) {
		struct snapshots *kind = workers->kinds[i];

		if (kind != NULL && kind->ops->open(kind, holder)) {
			engine->range = holder->range;
			return true;
		}
	}
	return false;
}

static enum engine_answer
next(struct engine *engine, struct task *task)
{
	return executor_next(&((struct workers *)engine)->executor, task);
}

static void
close_workers(struct engine *engine)
{
	executor_close(&((struct workers *)engine)->executor);
}

struct engine *
workers_new(const struct engine_parts *parts, struct process *process,
    const struct engine *cheaper, bool records)
{
	static const struct engine_ops ops = { .name = "workers",
		.open = open_workers,
		.next = next,
		.close = close_workers };
	struct workers *workers = arena_take(parts->arena, sizeof *workers);
	struct arena shared;

	if (workers == NULL ||
	    (workers->timing = arena_take(
		 parts->shared, sizeof *workers->timing)) == NULL ||
	    !arena_share(parts->arena, &shared,
		planner_size(parts->plan) + executor_size(parts->plan) +
		    on_forks_size(parts) + ALIGNMENT_SLACK) ||
	    !planner_open(&workers->planner, parts, workers->timing, &shared) ||
	    !executor_open(
		&workers->executor, &workers->planner, process, &shared))
		return NULL;
	workers->engine.ops = &ops;
	workers->kinds[ON_FORKS] = on_forks_new(
	    &workers->planner, &workers->executor, &shared, cheaper, records);
#ifdef HAVE_JOURNAL
	workers->kinds[ON_JOURNAL] =
	    on_journal_new(&workers->planner, &workers->executor);
#endif
	return workers->kinds[ON_FORKS] != NULL ? &workers->engine : NULL;
}

/* Timing ends before a second worker starts, so it has one writer. */
static bool
is_timing(const struct workers *workers)
{
	const struct engine_parts *parts = workers->planner.parts;

	return parts->plan->workers > 1 &&
	    report_counter(parts->report, COUNTER_WORKERS) == 1 &&
	    !timing_is_known(workers->timing);
}

void
workers_task_begins(struct engine *engine)
{
	const struct workers *workers = (struct workers *)engine;

	if (is_timing(workers))
		timing_start(workers->timing);
}

void
workers_task_ends(struct engine *engine, const struct task *task)
{
	const struct workers *workers = (struct workers *)engine;
	int64_t steps = task->end - task->start;

	if (steps == 0 || !is_timing(workers))
		return;
	if (task->kind == TASK_ADVANCE && effects.first_pass)
		timing_advanced(workers->timing, steps);
	if (task->kind == TASK_REVERSE &&
	    task->end <= workers->planner.parts->plan->steps)
		timing_reversed(workers->timing, steps);
}
