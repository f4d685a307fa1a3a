#include <inttypes.h>

#include "os/clock.h"
#include "os/invariant.h"
#include "os/os.h"
#include "workers/executor.h"

/*
 * A worker spins this long before it sleeps.  To sleep and be woken takes a
 * fifth of it.
 */
#define SPIN (CLOCK_SECOND / 3000)

struct worker_status {
	_Alignas(64) struct progress
	    progress; /* worker 0 uses the summary's instead */
	_Atomic int32_t job;
	struct wakeup wakeup;
};

struct slot_status {
	_Atomic int32_t node; /* that was saved last */
	struct wakeup wakeup;
};

struct execution {
	/*
	 * The lowest node whose reversal has begun, and the lowest whose
	 * reversal has ended.
	 */
	_Atomic int32_t taken, reversed;

	/* The highest node that the first pass has reached. */
	_Atomic int32_t passed;

	atomic_bool stopped, has_losses;
	bool spins;

	struct slot_status *slots;
	struct worker_status workers[];
};

size_t
executor_size(const struct plan *plan)
{
	return sizeof(struct execution) +
	    (size_t)plan->workers * sizeof(struct worker_status) +
	    ((size_t)plan->snapshots + 1) * sizeof(struct slot_status);
}

bool
executor_open(struct executor *executor, const struct planner *planner,
    struct process *process, struct arena *shared)
{
	int workers = planner->parts->plan->workers;
	int32_t slots = planner->assignment->most_slots;
	struct execution *execution = arena_take(shared,
	    sizeof *execution + (size_t)workers * sizeof *execution->workers);
	bool ready = execution != NULL &&
	    (execution->slots = arena_take(
		 shared, (size_t)slots * sizeof *execution->slots)) != NULL;

	for (int32_t i = 0; ready && i < slots; i++)
		ready = wakeup_open(&execution->slots[i].wakeup);
	for (int i = 0; ready && i < workers; i++)
		ready = wakeup_open(&execution->workers[i].wakeup);
	*executor = (struct executor){ .parts = planner->parts,
		.process = process,
		.assignment = planner->assignment,
		.execution = execution };
	return ready;
}

void
executor_join(struct executor *executor, struct snapshots *snapshots)
{
	executor->snapshots = snapshots;
	executor->worker = executor->at = PLAN_NONE;
	executor->doing = EXECUTOR_IDLE;
}

void
executor_begin(
    struct executor *executor, struct snapshots *snapshots, int64_t depth)
{
	const struct assignment *assignment = executor->assignment;
	const struct worker_plan *jobs = &assignment->jobs;
	struct execution *execution = executor->execution;
	struct report *report = executor->parts->report;

	INVARIANT(jobs->workers <= executor->parts->plan->workers);
	INVARIANT(jobs->slots <= assignment->most_slots);
	execution->taken = jobs->count;
	execution->reversed = jobs->count;
	execution->passed = assignment->has_first_pass ? 0 : jobs->count;
	execution->stopped = false;
	execution->has_losses = false;
	execution->spins =
	    !snapshots->ops->are_processes && jobs->workers <= os_processors();
	for (int32_t i = 0; i < jobs->slots; i++)
		execution->slots[i].node = i < assignment->held_count ?
		    assignment->held[i] :
		    PLAN_NONE;
	for (int i = 0; i < jobs->workers; i++) {
		execution->workers[i].job = jobs->first[i];
		execution->workers[i].progress = (struct progress){ 0 };
	}
	report_peak(report, COUNTER_WORKERS, jobs->workers);
	/* A pooled plan counts one working state among its slots. */
	report_peak(
	    report, COUNTER_SNAPSHOTS, depth + jobs->slots - jobs->pooled);
	REPORT_LOG(report, "%d workers start, with %" PRId32 " slots, since %s",
	    jobs->workers, jobs->slots,
	    assignment->has_first_pass ? "the schedule is parallel" :
					 "the measured steps promise a gain");
	executor_join(executor, snapshots);
}

void
executor_resume(struct executor *executor, int worker, int32_t node)
{
	executor->worker = worker;
	executor->at = node;
	executor->doing = EXECUTOR_IDLE;
	report_switch_progress(executor->parts->report,
	    worker > 0 ? &executor->execution->workers[worker].progress : NULL);
}

int32_t
executor_job(const struct executor *executor, int worker)
{
	return worker != PLAN_NONE ? executor->execution->workers[worker].job :
				     PLAN_NONE;
}

/* Wake each worker, and the snapshot that its job starts from. */
static void
wake_for_jobs(struct executor *executor)
{
	const struct worker_plan *jobs = &executor->assignment->jobs;
	struct execution *execution = executor->execution;

	for (int i = 0; i < jobs->workers; i++) {
		int32_t job = executor_job(executor, i);
		int32_t slot = job != PLAN_NONE ?
		    jobs->nodes[job_source(jobs, job)].slot :
		    PLAN_NONE;

		wakeup_send(&execution->workers[i].wakeup);
		if (slot != PLAN_NONE)
			wakeup_send(&execution->slots[slot].wakeup);
	}
}

void
executor_wake_all(struct executor *executor)
{
	for (int32_t i = 0; i < executor->assignment->jobs.slots; i++)
		wakeup_send(&executor->execution->slots[i].wakeup);
	wake_for_jobs(executor);
}

void
executor_release(struct executor *executor)
{
	executor->worker = executor->at = PLAN_NONE;
	wake_for_jobs(executor);
}

bool
executor_can_start(const struct executor *executor, int32_t job)
{
	const struct worker_plan *jobs = &executor->assignment->jobs;
	const struct execution *execution = executor->execution;
	int32_t source = job_source(jobs, job);
	int32_t predecessor = jobs->nodes[job / 2].predecessor;

	INVARIANT(jobs->nodes[source].slot != PLAN_NONE);
	if (execution->slots[jobs->nodes[source].slot].node != source)
		return false;
	return !jobs->pooled || predecessor == PLAN_NONE ||
	    execution->reversed <= predecessor;
}

bool
executor_await(
    struct executor *executor, int32_t slot, bool (*holds)(void *), void *data)
{
	struct execution *execution = executor->execution;
	struct wakeup *wakeup = executor->worker != PLAN_NONE ?
	    &execution->workers[executor->worker].wakeup :
	    &execution->slots[slot].wakeup;
	int64_t spin_until = 0;

	while (!execution->stopped) {
		if (holds(data))
			return true;
		monitor_activity(
		    &executor->parts->report->monitor, ACTIVITY_NOTHING);
		if (executor->snapshots->ops->are_processes)
			process_sleep(executor->process);
		if (execution->spins && spin_until == 0)
			spin_until = clock_wall() + SPIN;
		if (clock_wall() >= spin_until &&
		    !wakeup_wait(wakeup, holds, data))
			executor->snapshots->ops->reap(executor->snapshots);
	}
	return false;
}

void
executor_stop(struct executor *executor, const char *why)
{
	if (atomic_exchange(&executor->execution->stopped, true))
		return;
	REPORT_LOG(executor->parts->report, "the workers stop, since %s", why);
	executor_wake_all(executor);
}

bool
executor_has_stopped(const struct executor *executor)
{
	return executor->execution->stopped;
}

/* Only the first loss counts, since the others follow from it. */
void
executor_lose(struct executor *executor, int worker, int wait_status)
{
	struct report *report = executor->parts->report;
	struct progress *own = report->progress;

	if (!atomic_exchange(&executor->execution->has_losses, true)) {
		report_switch_progress(report,
		    worker > 0 ?
			&executor->execution->workers[worker].progress :
			NULL);
		recovery_from_death(&executor->process->recovery, wait_status);
		report_switch_progress(report, own);
	}
	executor_stop(executor, "a process has died");
}

void
executor_fail_fork(struct executor *executor, int error)
{
	if (!atomic_exchange(&executor->execution->has_losses, true))
		recovery_from_failed_fork(&executor->process->recovery,
		    executor->parts->plan->snapshots, error);
	executor_stop(executor, "a fork has failed");
}

bool
executor_has_losses(const struct executor *executor)
{
	return executor->execution->has_losses;
}

static void
finish_job(struct executor *executor)
{
	_Atomic int32_t *job =
	    &executor->execution->workers[executor->worker].job;

	*job = job_after(&executor->assignment->jobs, *job);
	executor->doing = EXECUTOR_IDLE;
	wake_for_jobs(executor);
}

/* Tell the others of a save or a reversal that has just ended. */
static void
publish(struct executor *executor)
{
	struct snapshots *snapshots = executor->snapshots;
	int32_t node = executor->at;

	if (executor->doing == EXECUTOR_REVERSING) {
		if (snapshots->ops->after_reverse != NULL)
			snapshots->ops->after_reverse(snapshots);
		executor->execution->reversed = node;
		executor->at = PLAN_NONE;
		finish_job(executor);
	} else if (executor->doing == EXECUTOR_SAVING &&
	    snapshots->ops->is_sound(snapshots)) {
		executor->execution
		    ->slots[executor->assignment->jobs.nodes[node].slot]
		    .node = node;
		if (snapshots->ops->are_processes)
			executor->at = PLAN_NONE;
		finish_job(executor);
	}
}

/* NULL, or why the workers cannot go on as planned. */
static const char *
find_obstacle(const struct executor *executor)
{
	if (report_failed(executor->parts->report))
		return "the loop has failed";
	if (executor->parts->plan->steps != executor->assignment->steps)
		return "a break has shortened the loop";
	if (!executor->snapshots->ops->is_sound(executor->snapshots))
		return "their snapshots can no longer be used";
	return NULL;
}

/*
 * A replay must not overtake the first pass.  Only the jobs that lead to the
 * last node may run new steps.
 */
static bool
may_advance(void *data)
{
	const struct executor *executor = data;
	const struct worker_plan *jobs = &executor->assignment->jobs;
	int32_t goal = executor_job(executor, executor->worker) / 2;
	int32_t node = jobs->count - 1;

	if (executor->at < executor->execution->passed)
		return true;
	while (node > goal)
		node = jobs->nodes[node].parent;
	return node == goal;
}

/* One segment at a time, so that workers that must stop do so soon. */
static enum engine_answer
advance(struct executor *executor, struct task *task)
{
	if (!executor_await(executor, PLAN_NONE, may_advance, executor))
		return ENGINE_AGAIN;
	*task = (struct task){ TASK_ADVANCE,
		planner_step(executor->assignment, executor->at),
		planner_step(executor->assignment, executor->at + 1) };
	executor->at++;
	return ENGINE_TASK;
}

static bool
is_slot_free(void *data)
{
	const struct executor *executor = data;
	int32_t predecessor =
	    executor->assignment->jobs.nodes[executor->at].predecessor;

	return predecessor == PLAN_NONE ||
	    executor->execution->taken <= predecessor;
}

static enum engine_answer
arrive(struct executor *executor, int32_t job)
{
	/* A node that is reversed as it arrives needs no snapshot. */
	if (job_after(&executor->assignment->jobs, job) ==
	    job_of(executor->at, JOB_REVERSE)) {
		finish_job(executor);
	} else if (executor_await(
		       executor, PLAN_NONE, is_slot_free, executor)) {
		executor->doing = EXECUTOR_SAVING;
		executor->snapshots->ops->save(
		    executor->snapshots, executor->at);
	}
	return ENGINE_AGAIN;
}

static enum engine_answer
reverse(struct executor *executor, struct task *task)
{
	INVARIANT(executor->worker == 0);
	INVARIANT(executor->at + 1 == executor->execution->reversed);
	executor->execution->taken = executor->at;
	wake_for_jobs(executor);
	if (executor->snapshots->ops->before_reverse != NULL)
		executor->snapshots->ops->before_reverse(executor->snapshots);
	executor->doing = EXECUTOR_REVERSING;
	*task = (struct task){ TASK_REVERSE,
		planner_step(executor->assignment, executor->at),
		planner_step(executor->assignment, executor->at + 1) };
	return ENGINE_TASK;
}

enum engine_answer
executor_next(struct executor *executor, struct task *task)
{
	struct snapshots *snapshots = executor->snapshots;
	const char *obstacle;
	int32_t job;

	publish(executor);
	if ((obstacle = find_obstacle(executor)) != NULL)
		executor_stop(executor, obstacle);
	if (executor_has_stopped(executor))
		return ENGINE_DONE;
	if (executor->at > executor->execution->passed) {
		executor->execution->passed = executor->at;
		wake_for_jobs(executor);
	}
	job = executor_job(executor, executor->worker);
	if (job == PLAN_NONE ||
	    executor->at < job_source(&executor->assignment->jobs, job) ||
	    executor->at > job / 2)
		return snapshots->ops->restore(snapshots) ? ENGINE_AGAIN :
							    ENGINE_DONE;
	if (job % 2 == JOB_REVERSE)
		return reverse(executor, task);
	return executor->at < job / 2 ? advance(executor, task) :
					arrive(executor, job);
}

void
executor_close(struct executor *executor)
{
	executor->snapshots->ops->close(executor->snapshots);
	report_switch_progress(executor->parts->report, NULL);
	for (int i = 1; i < executor->assignment->jobs.workers; i++)
		report_merge_progress(executor->parts->report,
		    &executor->execution->workers[i].progress);
}
