/*
 * The Pareto curves of Figure 5 of Griewank (1992), as SVG.  Each shows how
 * space trades against repetitions for one height; see pareto.h.
 */

#ifndef PLAN_CURVES_H
#define PLAN_CURVES_H

#include "pareto.h"

/*
 * Draw the curve of `height` with `best` marked, and for comparison those of
 * the heights that are powers of ten.
 */
void curves_save(
    const char *path, int64_t height, const struct pareto_point *best);

#endif
