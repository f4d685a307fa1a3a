#include <bsd/string.h>
#include <err.h>
#include <inttypes.h>

#include "../number.h"
#include "../usage.h"
#include "figures.h"

struct forkrev_plan *
figures_try(
    const struct request *request, const char *schedule, int64_t snapshots)
{
	struct forkrev_plan *plan = forkrev_plan_new(
	    schedule, request->steps, snapshots, request->costs);

	if (plan == NULL)
		errx(1, "cannot plan: out of memory");
	return plan;
}

struct forkrev_plan *
figures_plan(
    const struct request *request, const char *schedule, int64_t snapshots)
{
	struct forkrev_plan *plan = figures_try(request, schedule, snapshots);

	if (forkrev_plan_error(plan) != NULL)
		usage_value("--schedule",
		    schedule != NULL ? schedule : "binomial", "%s",
		    forkrev_plan_error(plan));
	if (request->reverse > 0 &&
	    forkrev_plan_set_workers(
		plan, request->workers, request->reverse) != 0)
		usage_value("--workers",
		    text_format("%d", request->workers).text, "%s",
		    forkrev_plan_error(plan));
	return plan;
}

struct figures
figures_count(
    const struct request *request, struct forkrev_plan *plan, int64_t snapshots)
{
	struct figures figures = {
		.snapshots = forkrev_plan_count(plan, "snapshots"),
		.advances = forkrev_plan_count(plan, "advances"),
		.repetitions = forkrev_plan_count(plan, "repetitions"),
		.needed = forkrev_plan_count(plan, "needed_snapshots"),
		.optimal = forkrev_plan_count(plan, "optimal") == 1,
		.cost = request->costs != NULL ? forkrev_plan_cost(plan) : -1,
		.processes = forkrev_plan_count(plan, "processes"),
		.workers = forkrev_plan_count(plan, "workers"),
		.needed_workers = forkrev_plan_count(plan, "needed_workers"),
		.time = request->reverse > 0 ? forkrev_plan_time(plan) : -1,
	};

	strlcpy(figures.schedule, forkrev_plan_schedule(plan),
	    sizeof figures.schedule);
	figures.fits = snapshots == 0 || figures.needed <= snapshots;
	return figures;
}

struct figures
figures_of(
    const struct request *request, const char *schedule, int64_t snapshots)
{
	struct forkrev_plan *plan = figures_plan(request, schedule, snapshots);
	struct figures figures = figures_count(request, plan, snapshots);

	forkrev_plan_free(plan);
	return figures;
}

struct figures
figures_alone(
    const struct request *request, const char *schedule, int64_t snapshots)
{
	struct request alone = *request;

	alone.workers = 1;
	return figures_of(&alone, schedule, snapshots);
}

/*
 * Whether the schedule is a parallel one that fits the request.  If so, its
 * count of snapshots already includes the working states.
 */
static bool
figures_parallel_fits(const struct request *request, const char *schedule)
{
	struct forkrev_plan *plan = figures_try(request, schedule, 0);
	bool fits = request_is_parallel(schedule) &&
	    forkrev_plan_count(plan, "needed_snapshots") <=
		request->snapshots &&
	    forkrev_plan_count(plan, "needed_workers") <= request->workers;

	forkrev_plan_free(plan);
	return fits;
}

int64_t
figures_allowed(const struct request *request, const char *schedule)
{
	if (request->memory == 0 || request->workers <= 1 ||
	    figures_parallel_fits(request, schedule))
		return request->snapshots;
	if (request->snapshots < request->workers)
		usage_error("--memory is too small: one snapshot and %d "
			    "working states already take %s",
		    request->workers,
		    number_bytes(
			(request->workers + 1) * (double)request->state)
			.text);
	return request->snapshots - (request->workers - 1);
}

static bool
figures_within(const struct request *request, const char *schedule,
    int64_t snapshots, int64_t repetitions)
{
	struct figures figures = figures_alone(request, schedule, snapshots);

	if (figures.repetitions < 0)
		usage_value("--repetitions",
		    text_format("%" PRId64, repetitions).text,
		    "those of %s take too long to count; give --snapshots",
		    figures.schedule);
	return figures.fits && figures.repetitions <= repetitions;
}

int64_t
figures_fewest(
    const struct request *request, const char *schedule, int64_t repetitions)
{
	int64_t too_few = 0, enough = 1;

	while (!figures_within(request, schedule, enough, repetitions)) {
		if (enough >= request->steps) {
			struct figures best =
			    figures_of(request, schedule, enough);

			usage_value("--repetitions",
			    text_format("%" PRId64, repetitions).text,
			    "%s needs at least %" PRId64 " for %" PRId64
			    " steps",
			    schedule != NULL ? schedule : "a reversal",
			    best.repetitions, request->steps);
		}
		too_few = enough;
		enough =
		    enough > request->steps / 2 ? request->steps : 2 * enough;
	}
	while (enough - too_few > 1) {
		int64_t middle = too_few + (enough - too_few) / 2;

		if (figures_within(request, schedule, middle, repetitions))
			enough = middle;
		else
			too_few = middle;
	}
	return enough;
}
