/*
 * The fork engine: section 8 of Griewank (1992).  Each invocation of treeverse
 * is a process, which holds the state at the start of its range.  To descend,
 * it forks a child and sleeps until the child's adjoints arrive through a pipe.
 *
 * A child may return early, with its range half done.  Its parent holds a true
 * state, and simply plans again for what is left.  That one move serves a
 * journal that steps aside, the memory budget, and recovery from a death.
 *
 * The root process runs no block, not even its own step.  So a crash always has
 * a parent that can read its wait status.
 */

#ifndef FORK_TREE_H
#define FORK_TREE_H

#include "engine/engine.h"
#include "fork/process.h"

struct tree;

/* In the caller, for the root process; NULL if out of memory. */
struct engine *tree_new(
    const struct engine_parts *parts, struct process *process);

/* The rest lets workers take over the sleeping snapshots. */

/* The tree, if the engine is one; or NULL. */
struct tree *tree_of(struct engine *engine);

/* The step of the snapshot at a depth, up to this process's own. */
int64_t tree_snapshot_step(const struct tree *tree, int64_t depth);

/*
 * If the range is on offer because the child has replied REPLY_WORKERS: hand
 * that child over.
 */
bool tree_release_child(struct tree *tree, struct child *child);

#endif
