/*
 * The executor has one worker do its jobs, in order, and waits for the others
 * where the plan says so.  It is the same for every engine: how a snapshot is
 * saved, and how a worker gets back to one, is up to a struct snapshots.
 *
 * Whatever goes wrong, all workers stop, and the engine below plans again from
 * a true state.
 */

#ifndef WORKERS_EXECUTOR_H
#define WORKERS_EXECUTOR_H

#include "fork/process.h"
#include "os/wakeup.h"
#include "workers/planner.h"

/* An engine's snapshots, as workers use them: on_journal.c or on_forks.c. */
struct snapshots {
	const struct snapshots_ops *ops;
};

struct snapshots_ops {
	/*
	 * Whether each snapshot is a process.  Then a worker cannot go on from
	 * the state that it has saved.  And it sleeps while it waits, without
	 * spinning, since processes that have finished need the processors to
	 * exit.
	 */
	bool are_processes;

	/*
	 * If the holder is of this kind and workers would pay: start them.
	 * Returns in each.
	 */
	bool (*open)(struct snapshots *, struct engine *holder);

	/* Make the working state the snapshot of this node. */
	void (*save)(struct snapshots *, int32_t node);

	/*
	 * Give up the working state.  When the worker's job can start, some
	 * process gets the job's source state, calls executor_resume(), and
	 * returns from this or from save().  False if this process has no more
	 * to do.
	 */
	bool (*restore)(struct snapshots *);

	/* Around each reversal, to move the adjoints; or NULL. */
	void (*before_reverse)(struct snapshots *);
	void (*after_reverse)(struct snapshots *);

	/* False if the snapshots can no longer be used. */
	bool (*is_sound)(struct snapshots *);

	/* Now and then during a wait: look for processes that have died. */
	void (*reap)(struct snapshots *);

	/*
	 * Returns only in the process that goes on with the engine below, when
	 * the others have gone.
	 */
	void (*close)(struct snapshots *);
};

/* Each process has its own. */
struct executor {
	const struct engine_parts *parts;
	struct process *process;
	const struct assignment *assignment;
	struct execution *execution; /* shared */
	struct snapshots *snapshots;

	int worker; /* which this process is, or PLAN_NONE */
	int32_t at; /* the node that its working state is at, or PLAN_NONE */
	enum { EXECUTOR_IDLE, EXECUTOR_SAVING, EXECUTOR_REVERSING } doing;
};

/*
 * In the caller, from executor_size() bytes of shared memory; false on failure.
 */
size_t executor_size(const struct plan *plan);
bool executor_open(struct executor *executor, const struct planner *planner,
    struct process *process, struct arena *shared);

/* Start on a new assignment, with `depth` other snapshots before its first. */
void executor_begin(
    struct executor *executor, struct snapshots *snapshots, int64_t depth);

/* In a process that holds one of its snapshots, after another has begun. */
void executor_join(struct executor *executor, struct snapshots *snapshots);

/* As an engine's next() and close(). */
enum engine_answer executor_next(struct executor *executor, struct task *task);
void executor_close(struct executor *executor);

/* The rest is for the snapshots. */

/*
 * This process is now the worker, with its working state at the node or at
 * PLAN_NONE.
 */
void executor_resume(struct executor *executor, int worker, int32_t node);

/* This process is no longer a worker. */
void executor_release(struct executor *executor);

/* A worker's current job, or PLAN_NONE when it has done them all. */
int32_t executor_job(const struct executor *executor, int worker);

/*
 * Whether the job's source has been saved, and the plan has room for its
 * result.
 */
bool executor_can_start(const struct executor *executor, int32_t job);

/*
 * Wait until the condition holds: as a worker or, if this process is none, as
 * the snapshot in a slot.  False if the workers have stopped.
 */
bool executor_await(
    struct executor *executor, int32_t slot, bool (*holds)(void *), void *data);

/* Wake every process that waits, to look again. */
void executor_wake_all(struct executor *executor);

/* Stop all workers.  The reason goes to the debug log. */
void executor_stop(struct executor *executor, const char *why);
bool executor_has_stopped(const struct executor *executor);

/*
 * A worker's process has died, or a fork has failed: recover or fail the loop,
 * and stop.
 */
void executor_lose(struct executor *executor, int worker, int wait_status);
void executor_fail_fork(struct executor *executor, int error);
bool executor_has_losses(const struct executor *executor);

#endif
