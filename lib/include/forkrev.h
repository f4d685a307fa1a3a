/*
 * forkrev: run a loop backwards in logarithmic memory, with no code to save or
 * restore its state.
 *
 *	FORKREV_FOR(rev, i, steps) {
 *		FORKREV_FORWARD { state i becomes state i + 1 }
 *		FORKREV_TURN    { once, on the final state; optional }
 *		FORKREV_REVERSE { on state i, for i = steps - 1 ... 0 }
 *	}
 *
 * The blocks run in forked processes.  After the loop the caller's memory is
 * as it was before, but for the adjoint and result regions.  After a failure
 * those are untouched too.
 *
 * Names that end in an underscore serve the macros; do not use them directly.
 */

#ifndef FORKREV_H
#define FORKREV_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

struct forkrev;

/* The values of forkrev_status(). */
enum {
	FORKREV_OK = 0,
	FORKREV_INVALID = 1,	 /* a bad setting, region or call */
	FORKREV_EXHAUSTED = 2,	 /* out of memory, processes or descriptors */
	FORKREV_ABORTED = 3,	 /* a block crashed, failed or left the loop */
	FORKREV_UNSUPPORTED = 4, /* the loop does what a fork cannot repeat */
	FORKREV_DIVERGED = 5	 /* a replay differs from its first pass */
};

/*
 * A context holds settings and regions, and serves any number of loops, one at
 * a time.  forkrev_new() returns NULL when out of memory; every function and
 * macro accepts that NULL and reports FORKREV_EXHAUSTED.
 */
struct forkrev *forkrev_new(void);
void forkrev_free(struct forkrev *rev);

/*
 * Settings return 0 or a status.  A refused value also fails every loop until
 * the same function accepts another, so one check after the loop is enough.
 * The environment variable named beside a function wins over it.
 */

/* FORKREV_SNAPSHOTS: at least 1.  The initial state counts as one. */
int forkrev_set_snapshots(struct forkrev *rev, int64_t snapshots);

/* FORKREV_MEMORY: the most that the caller and its forks may hold together. */
int forkrev_set_memory(struct forkrev *rev, uint64_t bytes);

/* FORKREV_WORKERS: processes that run blocks at once; 1 by default. */
int forkrev_set_workers(struct forkrev *rev, int workers);

/* FORKREV_ENGINE: "auto", or "fork" for one process for each step. */
int forkrev_set_engine(struct forkrev *rev, const char *engine);

/* FORKREV_SCHEDULE: "binomial", or another that forkrev_plan.h lists. */
int forkrev_set_schedule(struct forkrev *rev, const char *schedule);

/*
 * The cost of each step, in any unit, for the "non-uniform" schedule, which
 * they make the default.  They are copied.  Without them (NULL), that schedule
 * times the steps of each loop for the next one.
 */
int forkrev_set_costs(struct forkrev *rev, const double *costs, int64_t steps);

/* FORKREV_CHECK: first replay every step twice, and compare the memory. */
int forkrev_set_check(struct forkrev *rev, int on);

/* FORKREV_ALLOW_THREADS: promise that no block needs the caller's threads. */
int forkrev_set_allow_threads(struct forkrev *rev, int on);

/*
 * Regions are the only memory that a loop changes in its caller.  An adjoint
 * region flows from the turn through the reverse blocks.  A result region
 * comes back as it stands after the turn.  Regions may not overlap, but to
 * declare the same one again is harmless.  A refused region fails every loop
 * until forkrev_clear_regions() forgets them all.
 */
int forkrev_adjoint(struct forkrev *rev, void *address, size_t size);
int forkrev_result(struct forkrev *rev, void *address, size_t size);
int forkrev_clear_regions(struct forkrev *rev);

/*
 * The value stack, for steps too short to pay for a snapshot each.  With a
 * size above 0, as many steps as fit in that many bytes are recorded together
 * and then reversed together.  The reverse block then no longer runs on state
 * i: it must pop, last first, all that the forward block of its step pushed,
 * and read nothing else that the loop changes.
 */
int forkrev_set_stack(struct forkrev *rev, size_t bytes);
void forkrev_push(struct forkrev *rev, const void *value, size_t size);
void forkrev_pop(struct forkrev *rev, void *value, size_t size);

/*
 * Output and changes to files happen once by themselves.  For any other side
 * effect, ask: this is 0 only in a replay of a block that has run before.  What
 * it guards must not change the state that later steps compute with.
 */
int forkrev_first_pass(void);

/* In a block: fail the loop for this reason, and do not return. */
void forkrev_fail(const char *reason);

/*
 * In a block: have the original process run `function` on a copy of `in`, and
 * copy its output to `out`.  Returns its result.  Each call runs once; its
 * reply is logged, and a replay must make the same call to get it.  So the
 * function may use what a fork cannot, such as a connection or a device.  It
 * sees the original process's memory, not the block's.  The buffers may not
 * overlap.  Outside a loop this just calls the function.
 */
typedef int forkrev_callee(
    const void *in, size_t in_size, void *out, size_t out_size);
int forkrev_call(forkrev_callee *function, const void *in, size_t in_size,
    void *out, size_t out_size);

/* The events for forkrev_set_hook(). */
enum {
	FORKREV_FLUSH = 0,	 /* empty the program's own output buffers */
	FORKREV_BEFORE_FORK = 1, /* this process is about to fork */
	FORKREV_AFTER_FORK = 2	 /* parent or child goes on with the program */
};

/* One function for each event; NULL removes it. */
int forkrev_set_hook(
    struct forkrev *rev, int event, void (*function)(void *), void *data);

/*
 * The outcome of the last loop, or of a refused setting or region.  The message
 * names the cause of a failure; after a success it is empty, or a warning.  The
 * report says in a few lines how the loop ran.  Both strings are never NULL and
 * last until the next call that changes the context.
 */
int forkrev_status(const struct forkrev *rev);
const char *forkrev_message(const struct forkrev *rev);
const char *forkrev_report(const struct forkrev *rev);

/*
 * A figure of the last loop; -1 for an unknown name, or if it was not measured.
 *
 *   "steps", "block_steps" (in a segment), "workers", "recoveries"
 *   "snapshots" (allowed in the end), "peak_snapshots", "snapshot_bytes"
 *   "advances" (runs of the forward block), "optimal_advances"
 *   "forks", "page_faults", "fault_bytes", "piped_bytes"
 *   "journal_saves", "journal_restores", "journal_bytes"
 *   "store_all_bytes", "wall_ns", "user_ns", "system_ns"
 *
 * Only under `forkrev run`, which samples them: "peak_bytes", and the parts of
 * the time: "first_pass_ns", "replay_ns", "reverse_ns", "journal_ns", "fork_ns"
 * and "check_ns".
 */
int64_t forkrev_count(const struct forkrev *rev, const char *name);

/*
 * The Taylor test of a gradient of `cost` at x.  Returns the order at which the
 * remainder converges: about 2 (or more) if the gradient is right along the
 * direction, and about 1 if it is wrong.  It is INFINITY if no remainder stands
 * out from rounding errors, and NAN, with errno, if the test cannot be made.
 * A null direction stands for a fixed pseudo-random one.
 */
double forkrev_taylor(double (*cost)(const double *x, void *data), void *data,
    const double *x, const double *gradient, const double *direction,
    size_t count);

/* The loop.  It declares `i` as an int64_t and evaluates the rest once. */
#define FORKREV_FOR(rev, i, steps)                                             \
	FORKREV_RUN_(                                                          \
	    forkrev_run_##i, forkrev_for_((rev), (steps), __FILE__, __LINE__)) \
	for (int64_t i = forkrev_next_(forkrev_run_##i); (i) >= 0;             \
	     (i) = forkrev_next_(forkrev_run_##i))

/*
 * The same loop with an unknown length.  The condition runs once on each state,
 * before its step, and may change that state.  In either loop, `break` in the
 * forward block makes that step the last one; it is reversed like the others.
 */
#define FORKREV_WHILE(rev, i, condition)                                       \
	FORKREV_RUN_(                                                          \
	    forkrev_run_##i, forkrev_while_((rev), __FILE__, __LINE__))        \
	for (int64_t i = forkrev_next_(forkrev_run_##i);                       \
	     forkrev_phase_ != FORKREV_TEST_ ||                                \
	     ((i) = forkrev_test_(forkrev_run_##i, (condition) ? 1 : 0)) >= 0; \
	     (i) = forkrev_next_(forkrev_run_##i))

#define FORKREV_FORWARD if (forkrev_phase_ == FORKREV_FORWARD_)
#define FORKREV_TURN	if (forkrev_phase_ == FORKREV_TURN_)
#define FORKREV_REVERSE if (forkrev_phase_ == FORKREV_REVERSE_)

/*
 * The caller gets a null run once the tree has finished, and skips the body.
 * A process of the tree never leaves the body: a break lands in this `for`,
 * and any other way out in the cleanup function.
 */
#define FORKREV_RUN_(run, begin)                                       \
	for (struct forkrev_run_ *run FORKREV_GUARD_ = (begin); (run); \
	     forkrev_break_(&(run)))

#ifdef __GNUC__
#define FORKREV_GUARD_ __attribute__((__cleanup__(forkrev_leave_)))
#else
#define FORKREV_GUARD_
#endif

enum {
	FORKREV_FORWARD_ = 1,
	FORKREV_TURN_ = 2,
	FORKREV_REVERSE_ = 3,
	FORKREV_TEST_ = 4
};

struct forkrev_run_;
extern int forkrev_phase_;
int forkrev_get_phase_(void); /* Fortran can only define a variable */
struct forkrev_run_ *forkrev_for_(
    struct forkrev *rev, int64_t steps, const char *file, int line);
int64_t forkrev_next_(struct forkrev_run_ *run);
struct forkrev_run_ *forkrev_while_(
    struct forkrev *rev, const char *file, int line);
int64_t forkrev_test_(struct forkrev_run_ *run, int holds);
void forkrev_break_(struct forkrev_run_ **run);
void forkrev_leave_(struct forkrev_run_ **run);

#ifdef __cplusplus
}
#endif

#endif
