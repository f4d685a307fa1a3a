/* Check the gradient against central differences of the misfit. */

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "wave.h"

#define NUDGE	  1e-7 /* the largest change to a cell's velocity */
#define TOLERANCE 1e-6

static double
verify_misfit(
    const struct survey *survey, const double *direction, double nudge)
{
	double *velocity = survey_fields(survey, 1), misfit;

	for (size_t k = 0; k < survey->cells; k++)
		velocity[k] = survey->guess[k] + nudge * direction[k];
	misfit = solver_misfit(survey, velocity);
	free(velocity);
	return misfit;
}

int
verify_gradient(const struct survey *survey, const double *gradient)
{
	unsigned short seed[3] = { 1, 2, 3 };
	double *direction = survey_fields(survey, 1);
	double adjoint = 0, up, down, slope, error;

	/* A weight of its own for each cell, so that none goes unchecked. */
	for (size_t k = 0; k < survey->cells; k++) {
		direction[k] = erand48(seed);
		adjoint += gradient[k] * direction[k];
	}
	up = verify_misfit(survey, direction, NUDGE);
	down = verify_misfit(survey, direction, -NUDGE);
	free(direction);

	slope = (up - down) / (2 * NUDGE);
	error = fabs(adjoint - slope) / fabs(slope);
	printf("  adjoint            %.9e\n", adjoint);
	printf("  finite differences %.9e\n", slope);
	printf("  relative error     %.1e\n", error);
	return error < TOLERANCE ? 0 : -1;
}
