/*
 * The journal as an engine.  It takes a whole range over from a fork, and
 * follows the plan's stream of actions with the journal's slots as its
 * snapshots.  On trouble it steps aside: it closes, and the parent goes on from
 * its own state.
 */

#ifndef JOURNAL_ENGINE_H
#define JOURNAL_ENGINE_H

#include <sys/types.h>

#include "engine/engine.h"

struct journal_engine;

/* In the caller; NULL if out of memory. */
struct engine *journal_engine_new(const struct engine_parts *parts);

/* Let it open no journal in this loop. */
void journal_engine_disable(struct engine *engine, const char *why);

/*
 * The rest lets workers take over an open journal.  They name a slot by its
 * height, so the snapshots that exist are in slots 0, 1, and so on.
 */

/* The journal's engine, if that is what the engine is; or NULL. */
struct journal_engine *journal_engine_of(struct engine *engine);

/* How many snapshots are still needed, and the step of each. */
int64_t journal_engine_held(const struct journal_engine *own);
int64_t journal_engine_step(const struct journal_engine *own, int64_t height);

/* Whether forks can use the slots; and to say that none will, which ends its
 * offers. */
bool journal_engine_is_shared(const struct journal_engine *own);
void journal_engine_unshare(struct journal_engine *own);

/* Free the slots from this height up. */
void journal_engine_drop(struct journal_engine *own, int64_t height);

/* As journal_fork(). */
pid_t journal_engine_fork(struct journal_engine *own);

/* As journal_save() and journal_restore(), with the counts and the budget. */
void journal_engine_save(
    struct journal_engine *own, int64_t height, int64_t step);
void journal_engine_restore(
    struct journal_engine *own, int64_t height, int64_t step);

/* NULL, or why a block has left the journal unable to restore. */
const char *journal_engine_trouble(const struct journal_engine *own);

/* Whether a save or restore has failed, or the budget is spent. */
bool journal_engine_is_closing(const struct journal_engine *own);

#endif
