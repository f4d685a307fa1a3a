/*
 * The link between a request and the library's planner.  It makes a plan for a
 * schedule and a number of snapshots, and collects the figures that the answers
 * print.
 */

#ifndef PLAN_FIGURES_H
#define PLAN_FIGURES_H

#include <forkrev_plan.h>

#include "../text.h"
#include "request.h"

/*
 * In a count, as from forkrev_plan_count(), -1 means unknown and INT64_MAX
 * means that much or more.
 */
struct figures {
	char schedule[1024];
	int64_t snapshots, advances, repetitions, needed;
	double cost; /* -1 without costs */
	int64_t processes, workers, needed_workers;
	double time; /* -1 unless the request has a reverse cost */
	bool optimal;
	bool fits; /* the schedule asked for is used, not a fallback */
};

/* Plan for one worker.  The plan may hold an error, but is never NULL. */
struct forkrev_plan *figures_try(
    const struct request *request, const char *schedule, int64_t snapshots);

/* Plan for the request's workers.  A bad plan is a usage error. */
struct forkrev_plan *figures_plan(
    const struct request *request, const char *schedule, int64_t snapshots);

/* Collect the figures of a plan that was allowed so many snapshots. */
struct figures figures_count(const struct request *request,
    struct forkrev_plan *plan, int64_t snapshots);

/* Make a plan, collect its figures, and free it. */
struct figures figures_of(
    const struct request *request, const char *schedule, int64_t snapshots);

/* The same with one worker, whatever the request has. */
struct figures figures_alone(
    const struct request *request, const char *schedule, int64_t snapshots);

/*
 * The snapshots that the request allows a schedule, or 0 for any.  Under
 * --memory that depends on the working states.
 */
int64_t figures_allowed(const struct request *request, const char *schedule);

/* The fewest snapshots for these repetitions, or a usage error. */
int64_t figures_fewest(
    const struct request *request, const char *schedule, int64_t repetitions);

#endif
