/*
 * Several workers as an engine.  It takes over the range and the snapshots of
 * whichever engine offers them, once the planner expects a gain.  Worker 0 then
 * reverses, while the others replay.
 */

#ifndef WORKERS_WORKERS_H
#define WORKERS_WORKERS_H

#include "workers/executor.h"

/*
 * In the caller, if the plan allows several workers; NULL if out of memory.
 * `cheaper` is an engine that may take ranges from the forks, or NULL.  With
 * `records`, the length of a segment is not known beforehand.
 */
struct engine *workers_new(const struct engine_parts *parts,
    struct process *process, const struct engine *cheaper, bool records);

/* Around each task of any engine, to time the steps. */
void workers_task_begins(struct engine *engine);
void workers_task_ends(struct engine *engine, const struct task *task);

/* For workers.c: each kind of snapshots, or NULL if out of memory. */
struct snapshots *on_journal_new(
    struct planner *planner, struct executor *executor);
size_t on_forks_size(const struct engine_parts *parts);
struct snapshots *on_forks_new(struct planner *planner,
    struct executor *executor, struct arena *shared,
    const struct engine *cheaper, bool records);

#endif
