/* The Pareto curves of Figure 5 of Griewank (1992), as SVG. */

#ifndef PLAN_CURVES_H
#define PLAN_CURVES_H

#include "pareto.h"

/* The curve of `height` with `best` marked, among the powers of ten. */
void curves_save(
    const char *path, int64_t height, const struct pareto_point *best);

#endif
