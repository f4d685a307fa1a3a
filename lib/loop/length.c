#include "loop/run.h"

bool
length_open(struct forkrev_run_ *run)
{
	run->length.broke = arena_take(&run->shared, sizeof *run->length.broke);
	return run->length.broke != NULL;
}

void
length_disagree(const char *what)
{
	report_abort(FORKREV_DIVERGED,
	    "%s on a replay but not in the first pass, so the two take a "
	    "different number of steps; FORKREV_CHECK=1 finds where they part",
	    what);
}

void
length_reached(struct forkrev_run_ *run, bool broke)
{
	struct plan *plan = run->loop.parts.plan;

	if (effects.first_pass) {
		plan_set_steps(plan, run->walk.position);
		*run->length.broke = broke;
	} else if (run->walk.position != plan->steps ||
	    broke != *run->length.broke) {
		length_disagree("ends the loop");
	}
}
