/*
 * The diagram of a plan, with time along one axis and the steps along the
 * other, as in Griewank and Walther (2000).  A trace turns the plan's actions
 * into the strokes of that diagram.  sketch.c draws them in characters, and
 * diagram.c as SVG.
 */

#ifndef PLAN_TRACE_H
#define PLAN_TRACE_H

#include "figures.h"

#define DIAGRAM_MOST_STEPS    2000
#define DIAGRAM_MOST_ADVANCES 50000

/* A snapshot held, one step advanced, or one step recorded and reversed. */
struct stroke {
	int kind; /* FORKREV_PLAN_SAVE, _ADVANCE or _REVERSE */
	int64_t step;
	double start, end;
	int worker;
};

struct trace {
	struct stroke *strokes; /* the caller frees them */
	size_t count, room;
	double time;
	int worker; /* of the latest action */
};

/*
 * A step takes its cost, or 1 if `costs` is NULL; its reversal twice that.  If
 * `reverse` is not 0, a reversal takes that, and the times are the plan's own.
 */
struct trace trace_plan(
    struct forkrev_plan *plan, const double *costs, double reverse);

/* Draw the diagram in the terminal, if the plan is small enough. */
void sketch_print(struct forkrev_plan *plan, double reverse);

/* Save the diagram as SVG.  The plan must be within the limits above. */
void diagram_save(const struct request *request, struct forkrev_plan *plan,
    const struct figures *figures);

#endif
