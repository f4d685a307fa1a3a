/*
 * Workers on forks.  A snapshot is a sleeping process, and a worker moves from
 * process to process.  To save, its process stays behind as the snapshot.  To
 * restore, it leaves a request, and the snapshot that it asks for forks a child
 * that goes on as the worker.  A snapshot that is asked to be reversed is not
 * needed again, and so becomes worker 0 itself.
 *
 * The first snapshots are the sleeping processes of the tree.  The oldest of
 * them is the leader, which never becomes a worker: it takes the adjoints back
 * when all others have gone, and goes on with the tree.
 */

#include <errno.h>
#include <inttypes.h>
#include <poll.h>
#include <unistd.h>

#include "fork/tree.h"
#include "os/invariant.h"
#include "os/io.h"
#include "os/os.h"
#include "plan/cost.h"
#include "workers/workers.h"

/*
 * With segments as long as this many forks, a cheaper engine no longer matters.
 */
#define FORKS_IN_A_SEGMENT 10

struct exchange {
	atomic_bool joined; /* every sleeping snapshot has joined the workers */
	uint64_t portion;   /* of the memory, for each process */

	/*
	 * Two copies of the adjoints, so that one is whole whenever a writer
	 * dies.
	 */
	void *copies[2];
	atomic_int current;

	struct {
		/* The job that the worker waits to start, or PLAN_NONE. */
		_Atomic int32_t request;

		pid_t pid; /* of the process that it is in, or 0 */
	} workers[];
};

struct on_forks {
	struct snapshots snapshots;
	struct planner *planner;
	struct executor *executor;
	struct exchange *exchange; /* shared */
	const struct engine *cheaper;
	bool records;

	int32_t node; /* that this process is the snapshot of, or PLAN_NONE */
	bool leads;
	int requester; /* the worker whose request has been found */

	struct child *children;
	int32_t child_count, most_children;
};

static void
put_adjoints(struct snapshots *snapshots)
{
	const struct on_forks *own = (struct on_forks *)snapshots;
	struct exchange *exchange = own->exchange;

	io_block_signals(NULL);
	adjoints_put(own->executor->parts->adjoints,
	    exchange->copies[!exchange->current]);
	exchange->current = !exchange->current;
}

static void
get_adjoints(struct snapshots *snapshots)
{
	const struct on_forks *own = (struct on_forks *)snapshots;

	adjoints_get(own->executor->parts->adjoints,
	    own->exchange->copies[own->exchange->current]);
}

/*
 * Wait for a child's end.  One that was no worker is blamed on worker 0's
 * block.
 */
static void
reap_child(struct on_forks *own, int32_t index)
{
	struct child child = own->children[index];
	int worker = own->executor->assignment->jobs.workers - 1, status;

	own->children[index] = own->children[--own->child_count];
	if (child_read_reply(&child) == REPLY_DONE) {
		child_reap(&child);
		return;
	}
	status = child_reap_silent(&child);
	while (worker > 0 && own->exchange->workers[worker].pid != child.pid)
		worker--;
	executor_lose(own->executor, worker, status);
}

static void
reap(struct snapshots *snapshots)
{
	struct on_forks *own = (struct on_forks *)snapshots;

	child_check_ancestors(&own->executor->process->links);
	for (int32_t i = own->child_count; i-- > 0;) {
		if (io_wait(own->children[i].pipe, 0))
			reap_child(own, i);
	}
}

static bool
have_joined(void *exchange)
{
	return ((const struct exchange *)exchange)->joined;
}

/*
 * Become the snapshot in slot `depth`, and have the parent become the one
 * before.
 */
static void
join(struct on_forks *own, int64_t depth)
{
	struct executor *executor = own->executor;
	const struct worker_plan *jobs = &executor->assignment->jobs;
	const struct links *links = &executor->process->links;

	own->node = executor->assignment->held[depth];
	own->leads = depth == 0;
	if (own->leads) {
		own->exchange->portion = budget_portion(executor->parts->budget,
		    jobs->slots - 1 + (jobs->pooled ? 0 : jobs->workers));
		own->exchange->joined = true;
		executor_wake_all(executor);
		return;
	}
	child_reply(links, REPLY_WORKERS);
	if (executor_await(
		executor, (int32_t)depth, have_joined, own->exchange))
		child_tie(links);
}

static void
start(struct on_forks *own, int64_t depth)
{
	const struct worker_plan *jobs = &own->executor->assignment->jobs;

	executor_begin(own->executor, &own->snapshots, 0);
	put_adjoints(&own->snapshots);
	own->exchange->joined = false;
	for (int i = 0; i < jobs->workers; i++) {
		own->exchange->workers[i].request = jobs->first[i];
		own->exchange->workers[i].pid = 0;
	}
	join(own, depth);
}

/* Whether forks are the best that the rest of the loop can get. */
static bool
suits_forks(const struct on_forks *own)
{
	const struct timing *timing = own->planner->timing;

	return own->cheaper == NULL ||
	    !own->cheaper->ops->is_available(own->cheaper) ||
	    timing->forward / timing->steps > FORKS_IN_A_SEGMENT *
		(COST_FORK + cost_faults(os_memory_resident())) /
		own->executor->parts->plan->segment;
}

static int64_t
step_of(const void *tree, int64_t depth)
{
	return tree_snapshot_step(tree, depth);
}

static bool
plan_overlap(
    struct on_forks *own, const struct tree *tree, const struct range *range)
{
	const struct engine_parts *parts = own->executor->parts;
	enum planner_verdict verdict;

	if (range->end > parts->plan->steps ||
	    plan_is_segment(parts->plan, range) || !suits_forks(own))
		return false;
	/* Falling asleep may show an obstacle. */
	process_sleep(own->executor->process);
	if (!planner_is_ready(own->planner))
		return false;
	verdict = planner_overlap(own->planner,
	    &(struct planner_offer){ .held = range->depth + 1,
		.step_of = step_of,
		.data = tree,
		.end = range->end,
		.snapshots = parts->plan->snapshots,
		.states =
		    range->depth + 1 + budget_processes(parts->budget, range),
		.copy = COST_FORK / 2,
		.start = COST_FORK });
	if (verdict == PLANNER_DECLINED)
		plan_keep_one_worker(parts->plan);
	return verdict == PLANNER_PLANNED;
}

static bool
open_on_forks(struct snapshots *snapshots, struct engine *holder)
{
	struct on_forks *own = (struct on_forks *)snapshots;
	const struct report *report = own->executor->parts->report;
	struct tree *tree = tree_of(holder);

	if (tree == NULL)
		return false;
	INVARIANT(own->child_count == 0);
	if (tree_release_child(tree, &own->children[0])) {
		own->child_count = 1;
		executor_join(own->executor, snapshots);
		join(own, holder->range.depth);
		return true;
	}
	if (planner_is_ready(own->planner)) {
		if (!plan_overlap(own, tree, &holder->range))
			return false;
	} else if (report->progress->phase != 0 ||
	    report_counter(report, COUNTER_RECOVERIES) > 0 || own->records ||
	    holder->range.depth > 0 || !planner_parallel(own->planner)) {
		/*
		 * The parallel schedule starts before the first block, or
		 * never.
		 */
		return false;
	}
	process_sleep(own->executor->process);
	start(own, holder->range.depth);
	return true;
}

static void
save(struct snapshots *snapshots, int32_t node)
{
	struct on_forks *own = (struct on_forks *)snapshots;
	const struct engine_parts *parts = own->executor->parts;

	REPORT_LOG(parts->report,
	    "save step %" PRId64 " as this process, to replay from it",
	    planner_step(own->executor->assignment, node));
	own->node = node;
	process_sleep(own->executor->process);
	planner_heed_obstacles(own->planner);
	if (!budget_within(parts->budget, own->exchange->portion))
		planner_give_up(own->planner, "memory is too short for more");
}

static bool
has_request(void *data)
{
	struct on_forks *own = data;
	const struct worker_plan *jobs = &own->executor->assignment->jobs;

	for (own->requester = 0; own->requester < jobs->workers;
	     own->requester++) {
		int32_t job = own->exchange->workers[own->requester].request;

		if (job != PLAN_NONE && job_source(jobs, job) == own->node &&
		    executor_can_start(own->executor, job))
			return true;
	}
	return false;
}

/* True in the child. */
static bool
fork_for_request(struct on_forks *own)
{
	struct child child;

	/*
	 * If the list is full, some children are about to exit; wait for one.
	 */
	for (reap(&own->snapshots); own->child_count == own->most_children;
	     reap(&own->snapshots))
		poll(NULL, 0, 1);
	if (!child_fork(&own->executor->process->links, &child, false,
		"to advance for a worker")) {
		executor_fail_fork(own->executor, errno);
		planner_give_up(own->planner, "a fork failed");
		return false;
	}
	if (child.pid != 0) {
		own->children[own->child_count++] = child;
		return false;
	}
	while (own->child_count > 0)
		child_forget(&own->children[--own->child_count]);
	own->leads = false;
	return true;
}

static bool
restore(struct snapshots *snapshots)
{
	struct on_forks *own = (struct on_forks *)snapshots;
	struct executor *executor = own->executor;
	const struct assignment *assignment = executor->assignment;
	int worker = executor->worker;

	if (worker != PLAN_NONE) {
		own->exchange->workers[worker].pid = 0;
		own->exchange->workers[worker].request =
		    executor_job(executor, worker);
		executor_release(executor);
	}
	while (own->node != PLAN_NONE &&
	    executor_await(executor, assignment->jobs.nodes[own->node].slot,
		has_request, own)) {
		int32_t job = atomic_exchange(
		    &own->exchange->workers[own->requester].request, PLAN_NONE);

		monitor_activity(
		    &executor->parts->report->monitor, ACTIVITY_FORK);
		if (job % 2 == JOB_REVERSE && own->leads) {
			executor_stop(
			    executor, "only the leader's own segment is left");
		} else if (job % 2 == JOB_REVERSE || fork_for_request(own)) {
			REPORT_LOG(executor->parts->report,
			    "restore step %" PRId64
			    ", since worker %d starts there",
			    planner_step(assignment, own->node),
			    own->requester);
			own->exchange->workers[own->requester].pid = getpid();
			executor_resume(executor, own->requester, own->node);
			own->node = PLAN_NONE;
			return true;
		}
	}
	return false;
}

static bool
is_sound(struct snapshots *snapshots)
{
	return ((struct on_forks *)snapshots)->executor->parts->plan->workers >
	    1;
}

static void
close_on_forks(struct snapshots *snapshots)
{
	struct on_forks *own = (struct on_forks *)snapshots;
	const struct links *links = &own->executor->process->links;

	io_block_signals(NULL);
	while (own->child_count > 0)
		reap_child(own, 0);
	if (executor_has_losses(own->executor))
		child_reap_orphans();
	if (!own->leads) {
		child_reply(links, REPLY_DONE);
		child_exit(links);
	}
	get_adjoints(snapshots);
}

static size_t
exchange_size(const struct plan *plan)
{
	return sizeof(struct exchange) +
	    (size_t)plan->workers * sizeof *((struct exchange *)NULL)->workers;
}

size_t
on_forks_size(const struct engine_parts *parts)
{
	return exchange_size(parts->plan) + 2 * adjoints_size(parts->adjoints);
}

struct snapshots *
on_forks_new(struct planner *planner, struct executor *executor,
    struct arena *shared, const struct engine *cheaper, bool records)
{
	static const struct snapshots_ops ops = { .are_processes = true,
		.open = open_on_forks,
		.save = save,
		.restore = restore,
		.before_reverse = get_adjoints,
		.after_reverse = put_adjoints,
		.is_sound = is_sound,
		.reap = reap,
		.close = close_on_forks };
	const struct engine_parts *parts = executor->parts;
	int32_t most = executor->assignment->most_slots + parts->plan->workers;
	struct on_forks *own = arena_take(parts->arena, sizeof *own);
	struct child *children =
	    arena_take(parts->arena, (size_t)most * sizeof *children);
	struct exchange *exchange =
	    arena_take(shared, exchange_size(parts->plan));

	if (own == NULL || children == NULL || exchange == NULL)
		return NULL;
	for (int i = 0; i < 2; i++) {
		if ((exchange->copies[i] = arena_take(
			 shared, adjoints_size(parts->adjoints))) == NULL)
			return NULL;
	}
	*own = (struct on_forks){ .snapshots.ops = &ops,
		.planner = planner,
		.executor = executor,
		.exchange = exchange,
		.cheaper = cheaper,
		.records = records,
		.children = children,
		.most_children = most };
	return &own->snapshots;
}
