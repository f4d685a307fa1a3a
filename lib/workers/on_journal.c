/*
 * Workers on a journal.  The journal's process is worker 0, and keeps the
 * adjoints.  The others are forks of it that only advance.  States pass between
 * them through the journal's slots, which lie in shared memory.
 */

#include <sys/param.h>
#include <sys/wait.h>

#include <errno.h>
#include <signal.h>
#include <unistd.h>

#include "journal/engine.h"
#include "plan/cost.h"
#include "workers/workers.h"

/* The nanoseconds of a save or a restore that copies nothing. */
#define COPY_OVERHEAD 2000

struct on_journal {
	struct snapshots snapshots;
	struct planner *planner;
	struct executor *executor;
	struct journal_engine *journal;

	/* In worker 0: the other workers' pids, until they are reaped. */
	pid_t pids[PLAN_MOST_WORKERS];
};

/*
 * A restore from another core's cache takes half as long again.  What was timed
 * may have been a fork and not a restore, so a slow copy bounds the estimate.
 */
static int64_t
copy_time(const struct timing *timing, uint64_t bytes)
{
	int64_t slow = COPY_OVERHEAD + cost_copy(bytes);

	return timing->restore > 0 ? MIN(timing->restore * 3 / 2, slow) :
				     slow / 2;
}

static int64_t
step_of(const void *journal, int64_t height)
{
	return journal_engine_step(journal, height);
}

static enum planner_verdict
plan(struct on_journal *own, const struct engine *holder)
{
	const struct engine_parts *parts = own->executor->parts;
	uint64_t written = holder->ops->snapshot_bytes(holder);
	struct planner_offer offer = { .held =
					   journal_engine_held(own->journal),
		.step_of = step_of,
		.data = own->journal,
		.end = holder->range.end,
		.snapshots = parts->plan->snapshots - holder->range.depth,
		.states = budget_copies(parts->budget, written),
		.copy = copy_time(own->planner->timing, written),
		.cold = cost_faults(written),
		.start = COST_WORKER +
		    cost_faults(written + parts->adjoints->regions->bytes) };

	if (!journal_engine_is_shared(own->journal))
		offer.obstacle =
		    "a journal cannot share threads; try FORKREV_ENGINE=fork";
	return planner_overlap(own->planner, &offer);
}

static void
become_worker(struct on_journal *own, int worker)
{
	struct report *report = own->executor->parts->report;
	const struct regions *adjoints =
	    own->executor->parts->adjoints->regions;

	executor_resume(own->executor, worker, PLAN_NONE);
	monitor_forked(&report->monitor, ROLE_WORKER);
	process_cloned(own->executor->process);
	REPORT_LOG(
	    report, "fork of %ld, to be worker %d", (long)getppid(), worker);
	/* This copy would keep the old pages of the adjoints alive. */
	for (size_t i = 0; i < adjoints->count; i++)
		arena_discard(
		    adjoints->items[i].address, adjoints->items[i].size);
}

static void
start(struct on_journal *own, int64_t depth)
{
	struct executor *executor = own->executor;
	const struct worker_plan *jobs = &executor->assignment->jobs;

	executor_begin(executor, &own->snapshots, depth);
	executor_resume(executor, 0, PLAN_NONE);
	journal_engine_drop(own->journal, jobs->slots);
	for (int worker = 1; worker < jobs->workers; worker++) {
		pid_t pid = journal_engine_fork(own->journal);

		if (pid == 0) {
			become_worker(own, worker);
			return;
		}
		if (pid < 0) {
			if (!journal_engine_is_closing(own->journal))
				planner_give_up(own->planner, "a fork failed");
			executor_stop(executor, "one could not be started");
			return;
		}
		own->pids[worker] = pid;
		report_add(executor->parts->report, COUNTER_FORKS, 1);
	}
}

static bool
open_on_journal(struct snapshots *snapshots, struct engine *holder)
{
	struct on_journal *own = (struct on_journal *)snapshots;
	enum planner_verdict verdict = PLANNER_NOT_YET;

	if ((own->journal = journal_engine_of(holder)) == NULL ||
	    journal_engine_trouble(own->journal) != NULL)
		return false;
	if (planner_is_ready(own->planner))
		verdict = plan(own, holder);
	if (verdict == PLANNER_PLANNED) {
		start(own, holder->range.depth);
	} else if (verdict == PLANNER_DECLINED ||
	    own->executor->parts->plan->workers == 1) {
		journal_engine_unshare(own->journal);
	}
	return verdict == PLANNER_PLANNED;
}

static void
save(struct snapshots *snapshots, int32_t node)
{
	const struct on_journal *own = (struct on_journal *)snapshots;
	const struct assignment *assignment = own->executor->assignment;

	monitor_activity(&own->executor->parts->report->monitor, ACTIVITY_COPY);
	journal_engine_save(own->journal, assignment->jobs.nodes[node].slot,
	    planner_step(assignment, node));
}

static bool
can_start(void *data)
{
	const struct executor *executor = data;

	return executor_can_start(
	    executor, executor_job(executor, executor->worker));
}

static bool
restore(struct snapshots *snapshots)
{
	const struct on_journal *own = (struct on_journal *)snapshots;
	struct executor *executor = own->executor;
	const struct assignment *assignment = executor->assignment;
	int32_t job = executor_job(executor, executor->worker), source;

	if (job == PLAN_NONE ||
	    !executor_await(executor, PLAN_NONE, can_start, executor))
		return false;
	source = job_source(&assignment->jobs, job);
	executor_resume(executor, executor->worker, source);
	monitor_activity(&executor->parts->report->monitor, ACTIVITY_COPY);
	journal_engine_restore(own->journal,
	    assignment->jobs.nodes[source].slot,
	    planner_step(assignment, source));
	return true;
}

static bool
is_sound(struct snapshots *snapshots)
{
	return !journal_engine_is_closing(
	    ((struct on_journal *)snapshots)->journal);
}

/* Whether the process has ended, with its wait status. */
static bool
has_ended(pid_t pid, int options, int *status)
{
	pid_t found;

	while ((found = waitpid(pid, status, __WALL | options)) < 0 &&
	    errno == EINTR)
		;
	if (found < 0)
		*status = SIGKILL;
	return found != 0;
}

/* The others die with worker 0, so only worker 0 has to look. */
static void
reap(struct snapshots *snapshots)
{
	struct on_journal *own = (struct on_journal *)snapshots;
	struct executor *executor = own->executor;
	int status;

	for (int i = 1;
	     executor->worker == 0 && i < executor->assignment->jobs.workers;
	     i++) {
		if (own->pids[i] == 0 ||
		    !has_ended(own->pids[i], WNOHANG, &status))
			continue;
		own->pids[i] = 0;
		if (executor_job(executor, i) != PLAN_NONE &&
		    !executor_has_stopped(executor))
			executor_lose(executor, i, status);
	}
}

static void
close_on_journal(struct snapshots *snapshots)
{
	struct on_journal *own = (struct on_journal *)snapshots;
	struct executor *executor = own->executor;
	int status;

	if (executor->worker > 0) {
		if (!is_sound(snapshots))
			planner_give_up(
			    own->planner, journal_engine_trouble(own->journal));
		monitor_exits(&executor->parts->report->monitor);
		_exit(0);
	}
	reap(snapshots);
	for (int i = 1; i < executor->assignment->jobs.workers; i++) {
		if (own->pids[i] != 0) {
			kill(own->pids[i], SIGKILL);
			has_ended(own->pids[i], 0, &status);
		}
	}
}

struct snapshots *
on_journal_new(struct planner *planner, struct executor *executor)
{
	static const struct snapshots_ops ops = { .open = open_on_journal,
		.save = save,
		.restore = restore,
		.is_sound = is_sound,
		.reap = reap,
		.close = close_on_journal };
	struct on_journal *own =
	    arena_take(executor->parts->arena, sizeof *own);

	if (own == NULL)
		return NULL;
	own->snapshots.ops = &ops;
	own->planner = planner;
	own->executor = executor;
	return &own->snapshots;
}
