/*
 * The Taylor test.  With a right gradient g, the remainder
 * |J(x + h d) - J(x) - h g.d| falls as h squared; with a wrong one, as h.
 */

#include <errno.h>
#include <float.h>
#include <math.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#include <bsd/stdlib.h>

#include "forkrev.h"
#include "os/hash.h"

#define FIRST_STEP    0x1p-4
#define HALVINGS      36
#define NOISE_STEP    0x1p-48
#define NOISE_SAMPLES 4
#define NOISE_MARGIN  64

/* The median of the last few orders; one may be wild where a sign changes. */
#define ORDERS 5

struct test {
	double (*cost)(const double *, void *);
	void *data;
	const double *x, *gradient;
	double *direction, *moved;
	size_t count;
	double value;
};

/* Fixed pseudo-random signs and sizes, on the scale of each variable. */
static void
choose_direction(const struct test *test)
{
	double typical = 0;

	for (size_t i = 0; i < test->count; i++)
		typical += fabs(test->x[i]) / (double)test->count;
	for (size_t i = 0; i < test->count; i++) {
		uint64_t bits = hash_bytes(&i, sizeof i, UINT64_MAX);
		double scale = fabs(test->x[i]);

		if (scale < typical * 0x1p-40 || scale == 0)
			scale = typical > 0 ? typical : 1;
		test->direction[i] = (bits >> 63 ? scale : -scale) *
		    (0.5 + (double)(bits >> 20 & 0xffff) * 0x1p-17);
	}
}

static double
remainder_at(const struct test *test, double step)
{
	double linear = 0;

	for (size_t i = 0; i < test->count; i++) {
		test->moved[i] = test->x[i] + step * test->direction[i];
		linear += test->gradient[i] * (test->moved[i] - test->x[i]);
	}
	return fabs(test->cost(test->moved, test->data) - test->value - linear);
}

static int
compare(const void *a, const void *b)
{
	return (*(const double *)a > *(const double *)b) -
	    (*(const double *)a < *(const double *)b);
}

static double
order_of(const struct test *test)
{
	double noise = DBL_EPSILON * fabs(test->value), last = NAN;
	double orders[ORDERS];
	size_t count = 0;

	for (int i = 1; i <= NOISE_SAMPLES; i++) {
		double sample = remainder_at(test, i * NOISE_STEP);

		if (!isfinite(sample))
			return NAN;
		noise = fmax(noise, sample);
	}
	for (int i = 0; i <= HALVINGS; i++) {
		/* A long step may leave the function's domain. */
		double rest = remainder_at(test, ldexp(FIRST_STEP, -i));

		if (rest <= NOISE_MARGIN * noise) {
			if (last <= NOISE_MARGIN * noise)
				break;
		} else if (isfinite(rest) && isfinite(last) &&
		    last > NOISE_MARGIN * noise) {
			orders[count++ % ORDERS] = log2(last / rest);
		}
		last = rest;
	}
	if (count == 0)
		return isfinite(last) ? INFINITY : NAN;
	count = count < ORDERS ? count : ORDERS;
	qsort(orders, count, sizeof *orders, compare);
	return orders[(count - 1) / 2];
}

/* Any gradient would pass along that. */
static bool
is_zero(const double *direction, size_t count)
{
	while (count > 0 && direction[count - 1] == 0)
		count--;
	return count == 0;
}

double
forkrev_taylor(double (*cost)(const double *, void *), void *data,
    const double *x, const double *gradient, const double *direction,
    size_t count)
{
	struct test test = { cost, data, x, gradient, NULL, NULL, count, 0 };
	double order;

	if (cost == NULL || x == NULL || gradient == NULL || count == 0 ||
	    (direction != NULL && is_zero(direction, count))) {
		errno = EINVAL;
		return NAN;
	}
	if ((test.moved = reallocarray(NULL, count, 2 * sizeof *x)) == NULL)
		return NAN;
	test.direction = test.moved + count;
	if (direction != NULL)
		memcpy(test.direction, direction, count * sizeof *direction);
	else
		choose_direction(&test);
	test.value = cost(x, data);
	order = order_of(&test);
	free(test.moved);
	if (isnan(order))
		errno = EDOM;
	return order;
}
