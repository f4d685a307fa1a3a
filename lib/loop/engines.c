#include <inttypes.h>

#include "check/check.h"
#include "fork/tree.h"
#include "journal/engine.h"
#include "loop/run.h"
#include "os/invariant.h"
#include "workers/workers.h"

static bool
add(struct engines *engines, struct engine *engine)
{
	INVARIANT(engines->count < ENGINES_MOST);
	if (engine != NULL)
		engines->all[engines->count++] = engine;
	return engine != NULL;
}

bool
engines_open(struct forkrev_run_ *run)
{
	const struct loop *loop = &run->loop;
	const struct engine_parts *parts = &loop->parts;
	struct engines *engines = &run->engines;

	if ((engines->open[engines->open_count++] =
		    tree_new(parts, &run->process)) == NULL)
		return false;
	if (loop->request.settings.check &&
	    !add(engines,
		check_new(
		    parts, &run->process, loop->mappings, &run->walk.frame)))
		return false;
#ifdef HAVE_JOURNAL
	if (!loop->request.settings.fork_only &&
	    !add(engines, engines->journal = journal_engine_new(parts)))
		return false;
#endif
	if (parts->plan->workers > 1 &&
	    !add(engines,
		engines->workers = workers_new(
		    parts, &run->process, engines->journal, loop->records))) {
		report_note(&run->report, NOTE_WORKERS,
		    "there is no shared memory for more");
		plan_keep_one_worker(parts->plan);
	}
	return true;
}

void
engines_lack_interception(struct forkrev_run_ *run, const char *why)
{
#ifdef HAVE_JOURNAL
	if (run->engines.journal != NULL)
		journal_engine_disable(run->engines.journal, why);
#else
	if (!run->loop.request.settings.fork_only)
		report_note(&run->report, NOTE_JOURNAL, "%s", why);
#endif
}

static void
offer(struct forkrev_run_ *run, struct engine *holder)
{
	struct engines *engines = &run->engines;

	for (int i = 0; i < engines->count; i++) {
		struct engine *engine = engines->all[i];

		if (engine != holder && engine->ops->open(engine, holder)) {
			INVARIANT(engines->open_count < ENGINES_MOST);
			engines->open[engines->open_count++] = engine;
			engines->before_forward = engine->ops->before_forward;
			REPORT_LOG(&run->report,
			    "the %s engine takes over from the %s engine, at "
			    "step %" PRId64,
			    engine->ops->name, holder->ops->name,
			    holder->range.start);
			return;
		}
	}
}

/* The fork engine's close() ends the process, so the stack is never empty. */
static void
close_top(struct forkrev_run_ *run)
{
	struct engines *engines = &run->engines;
	struct engine *engine = engines->open[engines->open_count - 1];

	engine->ops->close(engine);
	REPORT_LOG(&run->report, "the %s engine has closed", engine->ops->name);
	INVARIANT(engines->open_count > 1);
	engine = engines->open[--engines->open_count - 1];
	engines->before_forward = engine->ops->before_forward;
	engine->ops->resume(engine);
}

void
engines_next(struct forkrev_run_ *run, struct task *task)
{
	struct engines *engines = &run->engines;
	enum engine_answer answer;

	if (engines->workers != NULL)
		workers_task_ends(engines->workers, task);
	do {
		struct engine *top = engines->open[engines->open_count - 1];

		answer = top->ops->next(top, task);
		if (answer == ENGINE_OFFER)
			offer(run, top);
		else if (answer == ENGINE_DONE)
			close_top(run);
	} while (answer != ENGINE_TASK);
	process_wake(&run->process);
	if (engines->workers != NULL)
		workers_task_begins(engines->workers);
}

uint64_t
engines_snapshot_bytes(const struct forkrev_run_ *run)
{
	for (int i = run->engines.open_count; i-- > 0;) {
		const struct engine *engine = run->engines.open[i];

		if (engine->ops->snapshot_bytes != NULL)
			return engine->ops->snapshot_bytes(engine);
	}
	return 0;
}

void
engines_before_syscall(
    const struct forkrev_run_ *run, const struct syscall *sys)
{
	for (int i = 0; i < run->engines.count; i++) {
		struct engine *engine = run->engines.all[i];

		if (engine->ops->before_syscall != NULL)
			engine->ops->before_syscall(engine, sys);
	}
}

void
engines_after_syscall(const struct forkrev_run_ *run, struct syscall *sys)
{
	for (int i = 0; i < run->engines.count; i++) {
		struct engine *engine = run->engines.all[i];

		if (engine->ops->after_syscall != NULL)
			engine->ops->after_syscall(engine, sys);
	}
}
