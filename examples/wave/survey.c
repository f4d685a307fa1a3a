/* The experiment: the medium, its hidden anomaly, sources and receivers. */

#include <err.h>
#include <math.h>
#include <stdlib.h>

#include "wave.h"

#define VELOCITY 0.6  /* the scheme is stable below 1 / sqrt(2) */
#define CONTRAST 0.01 /* how much faster the anomaly is */

double *
survey_fields(const struct survey *survey, size_t count)
{
	double *fields = calloc(count, survey->cells * sizeof *fields);

	if (fields == NULL)
		err(1, "%zu fields of %zu cells", count, survey->cells);
	return fields;
}

/* Ricker's wavelet: a peak of 1 at 0, between two troughs. */
static double
survey_wavelet(double x)
{
	return fabs(x) > 5 ? 0 : (1 - 2 * x * x) * exp(-x * x);
}

/*
 * The anomaly is a tuning fork with a fast core and a slow rim, in a square
 * from -1 to 1.  It lies on a diagonal, so that the waves of all four edges
 * reflect off it.
 */
static double
survey_anomaly(double right, double down)
{
	double x = (down + right) / sqrt(2), y = (down - right) / sqrt(2);
	double tines = hypot(fabs(x) - 0.2, fmax(-0.5 - y, 0));
	double bend = fabs(hypot(x, y) - 0.2);
	double handle = hypot(x, y - fmin(fmax(y, 0.2), 0.5));
	double distance = fmin(y < 0 ? tines : bend, handle);

	return survey_wavelet(distance / 0.03);
}

static void
survey_lay_medium(struct survey *survey)
{
	double half = (double)(survey->side - 1) / 2;
	double width = (double)survey->margin;

	for (size_t row = 0; row < survey->side; row++) {
		for (size_t column = 0; column < survey->side; column++) {
			size_t cell = row * survey->side + column;
			double x = (double)column - half;
			double y = (double)row - half;
			double out = fmax(fabs(x), fabs(y)) - (half - width);
			double depth = fmax(out, 0) / width;

			survey->inertia[cell] =
			    1 / (1 + 6 / width * depth * depth);
			survey->guess[cell] = VELOCITY;
			survey->truth[cell] = VELOCITY *
			    (1 + CONTRAST * survey_anomaly(x / half, y / half));
		}
	}
}

static void
survey_lay_ring(struct survey *survey)
{
	size_t side = survey->side, length = survey->receivers / 4;
	size_t near = survey->margin, far = near + length;

	for (size_t k = 0; k < length; k++) {
		survey->ring[k] = near * side + near + k;
		survey->ring[length + k] = (near + k) * side + far;
		survey->ring[2 * length + k] = far * side + far - k;
		survey->ring[3 * length + k] = (far - k) * side + near;
	}
}

void
survey_init(struct survey *survey, size_t side, int64_t steps)
{
	survey->side = side;
	survey->cells = side * side;
	survey->margin = side / 10;
	survey->steps = steps;
	survey->inertia = survey_fields(survey, 1);
	survey->guess = survey_fields(survey, 1);
	survey->truth = survey_fields(survey, 1);
	survey->receivers = 4 * (side - 1 - 2 * survey->margin);
	survey->ring = calloc(survey->receivers, sizeof *survey->ring);
	survey->observed =
	    calloc((size_t)steps, survey->receivers * sizeof(double));
	if (survey->ring == NULL || survey->observed == NULL)
		err(1, "the record of %zu receivers", survey->receivers);
	survey_lay_medium(survey);
	survey_lay_ring(survey);
}

void
survey_free(struct survey *survey)
{
	free(survey->inertia);
	free(survey->guess);
	free(survey->truth);
	free(survey->ring);
	free(survey->observed);
}

/* The ring's four edges fire one after another. */
double
survey_source(const struct survey *survey, size_t edge, int64_t step)
{
	double period = fmax((double)survey->side / 11, 10);
	double peak = 1.5 * period + (double)(edge * survey->side);

	return survey_wavelet(M_PI * ((double)step - peak) / period);
}
