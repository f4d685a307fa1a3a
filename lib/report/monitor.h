/*
 * The library's end of the channel.  Without `forkrev run`, or if anything goes
 * wrong with the channel, these tell nobody.
 */

#ifndef REPORT_MONITOR_H
#define REPORT_MONITOR_H

#include <sys/types.h>

#include "report/channel.h"

struct monitor {
	struct channel *channel;	/* or NULL */
	struct loop_slot *loop_slot;	/* of the outermost loop */
	struct process_slot *own;	/* of this process, or NULL */
	struct process_slot *reference; /* of its reference process, or NULL */
	uint64_t loop;
	pid_t pid;
	bool nested;
};

/*
 * In the caller; `outer` may be NULL.  Returns channel_summary_size() bytes of
 * shared memory for the summary, in the channel if it can; or MAP_FAILED.
 */
struct summary *monitor_begin(struct monitor *monitor,
    const struct monitor *outer, const struct summary *summary,
    const struct loop_settings *settings);

/*
 * Add the command's samples to the final summary, and leave the command a copy.
 */
void monitor_end(struct monitor *monitor, struct summary *summary);

/* In a new process, and before it exits. */
void monitor_forked(struct monitor *monitor, enum role role);
void monitor_exits(struct monitor *monitor);

/*
 * A reference process writes no memory, so its parent takes and leaves its
 * slot.
 */
void monitor_reference(struct monitor *monitor, pid_t pid);

static inline void
monitor_activity(const struct monitor *monitor, enum activity activity)
{
	if (monitor->own != NULL)
		atomic_store_explicit(&monitor->own->activity,
		    (int32_t)activity, memory_order_relaxed);
}

static inline void
monitor_snapshots(const struct monitor *monitor, int64_t count)
{
	if (monitor->own != NULL)
		atomic_store_explicit(&monitor->own->snapshots, (int32_t)count,
		    memory_order_relaxed);
}

#endif
