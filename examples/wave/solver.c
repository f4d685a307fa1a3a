/*
 * The damped wave equation in second-order differences, and its discrete
 * adjoint.  With pressure u, velocity c, inertia a, Laplacian L and source f:
 *
 *	u[i+1] = a (2 u[i] + c^2 L u[i]) - (2a - 1) u[i-1] + f[i]
 *
 * L is symmetric, so the adjoint of u, scaled by a c^2, obeys the same equation
 * backwards in time, with the residuals at the receivers as its source.
 */

#include <stdlib.h>

#include "wave.h"

void
solver_init(
    const struct survey *survey, struct wave *wave, const double *velocity)
{
	wave->velocity = velocity;
	wave->pressure[0] = survey_fields(survey, 2);
	wave->pressure[1] = wave->pressure[0] + survey->cells;
	wave->misfit = 0;
}

void
solver_free(struct wave *wave)
{
	free(wave->pressure[0]);
}

static inline double
solver_laplacian(const double *u, size_t cell, size_t side)
{
	return u[cell - 1] + u[cell + 1] + u[cell - side] + u[cell + side] -
	    4 * u[cell];
}

/* `other` goes from the field on one side of `u` in time to the one beyond. */
static void
solver_propagate(const struct survey *survey, const double *c, const double *u,
    double *restrict other)
{
	const double *a = survey->inertia;
	size_t side = survey->side;

	for (size_t row = side; row < survey->cells - side; row += side) {
		for (size_t k = row + 1; k < row + side - 1; k++) {
			double pull =
			    c[k] * c[k] * solver_laplacian(u, k, side);

			other[k] = a[k] * (2 * u[k] + pull) -
			    (2 * a[k] - 1) * other[k];
		}
	}
}

static double *
solver_observed(const struct survey *survey, int64_t step)
{
	return survey->observed + (size_t)step * survey->receivers;
}

void
solver_step(const struct survey *survey, struct wave *wave, int64_t step)
{
	const double *observed = solver_observed(survey, step);
	const double *now = wave->pressure[step % 2];
	double *next = wave->pressure[(step + 1) % 2];
	size_t length = survey->receivers / 4;

	for (size_t k = 0; k < survey->receivers; k++) {
		double residual = now[survey->ring[k]] - observed[k];

		wave->misfit += 0.5 * residual * residual;
	}
	solver_propagate(survey, wave->velocity, now, next);
	for (size_t edge = 0; edge < 4; edge++) {
		double source = survey_source(survey, edge, step);

		for (size_t k = 0; k < length; k++)
			next[survey->ring[edge * length + k]] += source;
	}
}

/* `pressure` is the forward field as it was before the step. */
void
solver_step_adjoint(const struct survey *survey, struct wave *adjoint,
    const double *pressure, double *gradient, int64_t step)
{
	const double *observed = solver_observed(survey, step);
	const double *later = adjoint->pressure[(step + 1) % 2];
	const double *c = adjoint->velocity, *a = survey->inertia;
	double *now = adjoint->pressure[step % 2];
	size_t side = survey->side;

	for (size_t row = side; row < survey->cells - side; row += side) {
		for (size_t k = row + 1; k < row + side - 1; k++) {
			gradient[k] += 2 / c[k] * later[k] *
			    solver_laplacian(pressure, k, side);
		}
	}
	solver_propagate(survey, c, later, now);
	for (size_t r = 0; r < survey->receivers; r++) {
		size_t k = survey->ring[r];

		now[k] += a[k] * c[k] * c[k] * (pressure[k] - observed[r]);
	}
}

/* Record what the receivers hear in the true medium. */
void
solver_observe(struct survey *survey)
{
	struct wave wave;

	solver_init(survey, &wave, survey->truth);
	for (int64_t i = 0; i < survey->steps; i++) {
		double *observed = solver_observed(survey, i);

		for (size_t k = 0; k < survey->receivers; k++)
			observed[k] = wave.pressure[i % 2][survey->ring[k]];
		solver_step(survey, &wave, i);
	}
	solver_free(&wave);
}

double
solver_misfit(const struct survey *survey, const double *velocity)
{
	struct wave wave;

	solver_init(survey, &wave, velocity);
	for (int64_t i = 0; i < survey->steps; i++)
		solver_step(survey, &wave, i);
	solver_free(&wave);
	return wave.misfit;
}
