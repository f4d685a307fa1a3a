/*
 * A worker plan shares a reversal out among workers, as a list of jobs for
 * each.
 *
 * Node i is the state before segment i.  Each node has two jobs.  In the first,
 * some worker advances a copy of the node's parent to it and saves it in a
 * slot, from which its own children start.  In the second, worker 0 reverses
 * it.  A worker does its jobs in order and waits until each can start, so
 * workers that follow a plan may stall but never deadlock.
 */

#ifndef PLAN_JOB_H
#define PLAN_JOB_H

#include <stdbool.h>
#include <stdint.h>

#define PLAN_MOST_WORKERS 256
#define PLAN_MOST_NODES	  (1 << 21)
#define PLAN_NONE	  (-1)

/* A job is twice its node, plus one of these. */
enum { JOB_ADVANCE, JOB_REVERSE };

struct plan_node {
	int32_t parent; /* or none, if the node is held from the start */
	int32_t worker; /* that advances to it */
	int32_t slot;	/* or none, if worker 0 reverses it as it arrives */
	int32_t predecessor; /* the node that has the slot before it, or none */
	int32_t next[2];     /* the worker's job after each of the node's two */
};

struct worker_plan {
	int32_t count, slots;
	int workers;

	/*
	 * A slot is taken on arrival and left when the reversal begins.  If
	 * pooled, it is taken before the advance and left after the reversal,
	 * so that the slots bound snapshots and working states together.
	 */
	bool pooled;

	int32_t first[PLAN_MOST_WORKERS]; /* jobs */
	struct plan_node *nodes;
};

static inline int32_t
job_of(int32_t node, int kind)
{
	return 2 * node + kind;
}

static inline int32_t
job_after(const struct worker_plan *jobs, int32_t job)
{
	return jobs->nodes[job / 2].next[job % 2];
}

/* The node whose state a job starts from. */
static inline int32_t
job_source(const struct worker_plan *jobs, int32_t job)
{
	return job % 2 == JOB_REVERSE ? job / 2 : jobs->nodes[job / 2].parent;
}

#endif
