/*
 * How long a plan takes when reversals have a cost, measured in advances.  It
 * is shown beside the time of one worker, and beside a lower bound for any
 * plan.
 */

#ifndef PLAN_TIMING_H
#define PLAN_TIMING_H

#include "figures.h"

/* Print lines of the summary, or members of its JSON object. */
void timing_text(const struct request *request, const struct figures *figures);
void timing_json(const struct request *request, const struct figures *figures);

#endif
