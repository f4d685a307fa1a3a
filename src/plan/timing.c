#include <inttypes.h>
#include <math.h>
#include <stdio.h>

#include "../json.h"
#include "show.h"
#include "timing.h"

/* Times, measured in advances; -1 means unknown. */
struct timing {
	double alone; /* the binomial plan with the same snapshots */
	double bound, stalled;
};

/*
 * There are two lower bounds.  No plan is faster than one pass and the
 * reversals.  Nor can the workers together do less work than one worker would
 * with all their states as its snapshots.
 */
static struct timing
timing_of(const struct request *request, const struct figures *figures)
{
	double steps = (double)request->steps;
	double unstalled = steps - 1 + request->reverse * steps;
	int64_t workers =
	    request->workers > 0 ? request->workers : figures->workers;
	int64_t snapshots = request->snapshots;
	struct timing timing = { -1, unstalled, -1 };

	if (snapshots == 0)
		snapshots = request_is_parallel(figures->schedule) ?
		    figures->needed :
		    figures->snapshots;
	if (snapshots > 0)
		timing.alone = figures_alone(request, NULL, snapshots).time;
	if (snapshots > 0 && workers > 0) {
		int64_t pooled = snapshots < request->steps - workers ?
		    snapshots + workers - 1 :
		    request->steps;

		timing.bound = fmax(unstalled,
		    figures_alone(request, NULL, pooled).time /
			(double)workers);
	}
	if (figures->workers != 1 && figures->optimal)
		timing.stalled = 0;
	else if (figures->time >= 0)
		timing.stalled = fmax(figures->time - unstalled, 0);
	return timing;
}

static void
timing_beside(const char *label, double other, double time)
{
	printf("%-12s %s", label, show_cost(other).text);
	if (other > 0 && time > 0)
		printf(" (%.2f times this plan's)", other / time);
	putchar('\n');
}

void
timing_text(const struct request *request, const struct figures *figures)
{
	struct timing timing = timing_of(request, figures);

	if (request_is_parallel(figures->schedule)) {
		printf("needs        %s",
		    show_noun(figures->needed, "snapshot").text);
		if (figures->needed_workers > 0)
			printf(" and %s",
			    show_noun(figures->needed_workers, "worker").text);
		putchar('\n');
	}
	printf("workers      %s", show_count(figures->workers).text);
	if (figures->workers > 0 && figures->workers < request->workers)
		printf(" of the %d allowed", request->workers);
	printf("\nprocesses    %s\n", show_count(figures->processes).text);
	printf("time         %s (an advance takes 1, a reversal %s)\n",
	    show_cost(figures->time).text, show_cost(request->reverse).text);
	timing_beside("one worker", timing.alone, figures->time);
	timing_beside("lower bound", timing.bound, figures->time);
	printf("stalls       %s",
	    timing.stalled == 0 ? "none" : show_cost(timing.stalled).text);
	if (timing.stalled > 0)
		printf(" (%.3g%% of the time)",
		    100 * timing.stalled / figures->time);
	putchar('\n');
}

void
timing_json(const struct request *request, const struct figures *figures)
{
	struct timing timing = timing_of(request, figures);

	json_real("reverse_cost", request->reverse);
	show_json_cost("one_worker_time", timing.alone);
	show_json_cost("time_bound", timing.bound);
	show_json_cost("stalled", timing.stalled);
	if (request_is_parallel(request->schedule))
		show_json_count("needed_workers", figures->needed_workers);
}
