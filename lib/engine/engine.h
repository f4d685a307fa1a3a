/*
 * An engine keeps snapshots, and tells the loop which steps to run next.  It
 * runs no block itself.
 *
 * The fork engine holds the whole loop at first.  Between its tasks, an engine
 * may offer what is left of its range to the others.  One that opens takes the
 * range over, and is asked for tasks until it is done.  It may finish early:
 * the engine below sees from the adjoints how far it came, and plans again.
 *
 * To add an engine, write a file that fills in struct engine_ops, and list it
 * in loop/engines.c.
 */

#ifndef ENGINE_ENGINE_H
#define ENGINE_ENGINE_H

#include "engine/adjoints.h"
#include "os/intercept.h"
#include "store/budget.h"

/*
 * The parts of a loop that every engine works with.  Each has its own module.
 */
struct engine_parts {
	struct report *report;
	struct plan *plan;
	struct budget *budget;
	struct adjoints *adjoints;

	/*
	 * Memory that is private to each process, and in no journal's snapshot.
	 */
	struct arena *arena;

	/*
	 * For the small structs that all processes share; take from it before
	 * the first fork.  Check mode rewinds all of it to its initial
	 * contents.
	 */
	struct arena *shared;
};

/*
 * The working state is state `start`.  Advance it to `end`, or reverse the
 * steps below `end`.
 */
struct task {
	enum { TASK_ADVANCE, TASK_REVERSE } kind;
	int64_t start, end;
};

enum engine_answer {
	ENGINE_TASK, /* the task has been filled in */

	/* Ask again, and ask whichever engine is on top by then. */
	ENGINE_AGAIN,

	ENGINE_OFFER, /* let the other engines open, and then ask again */
	ENGINE_DONE   /* close this engine */
};

/* The first member of each engine's own struct, which lies in the arena. */
struct engine {
	const struct engine_ops *ops;

	struct range range; /* the steps that this engine must reverse */
};

/*
 * Any of these may fork, and so return in another process.  A function that
 * saves a snapshot in a journal returns again with each restore.  So after
 * either, all must return at once, and keep nothing in local variables.
 */
struct engine_ops {
	const char *name;

	/*
	 * Take over the holder's range, or decline it.  NULL for the fork
	 * engine.
	 */
	bool (*open)(struct engine *, struct engine *holder);
	enum engine_answer (*next)(struct engine *, struct task *task);
	void (*close)(struct engine *);

	/* The rest may be NULL. */

	/*
	 * An engine that took its range over has closed.  One that offers needs
	 * this.
	 */
	void (*resume)(struct engine *);

	/*
	 * Another engine's open() asks whether it may run in this process,
	 * which then stops being a snapshot.  With `after_step`, agree only if
	 * a step has run since the last fork.  On a refusal, start the next
	 * child at step `later`, or anywhere if that is -1.
	 */
	bool (*lend)(struct engine *, bool after_step, int64_t later);

	/*
	 * For an engine that is cheaper than forks: whether it may open again,
	 * and the bytes of its snapshots.
	 */
	bool (*is_available)(const struct engine *);
	uint64_t (*snapshot_bytes)(const struct engine *);

	/* Just before each forward block. */
	void (*before_forward)(void);

	/*
	 * Around each intercepted system call, on any thread, whether the
	 * engine is open or not.
	 */
	void (*before_syscall)(struct engine *, const struct syscall *);
	void (*after_syscall)(struct engine *, struct syscall *);
};

#endif
