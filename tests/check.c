/* Check mode, the guard that is always on, and the Taylor test. */

#include <time.h>

#include <bsd/stdlib.h>

#include "harness.h"

static uint64_t tainted[4], bar[8];
static uint64_t *outside;
static uint64_t (*source)(void);

static uint64_t
from_clock(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return (uint64_t)now.tv_nsec;
}

static uint64_t
from_pid(void)
{
	return (uint64_t)getpid();
}

static uint64_t
from_random(void)
{
	return arc4random();
}

static uint64_t
from_shared(void)
{
	return ++*outside;
}

static void
taint_step_seven(enum model_block block, int64_t i)
{
	if (block == IN_FORWARD && i >= 7)
		tainted[2] = source();
}

static struct forkrev *
checking(void)
{
	struct forkrev *rev = forkrev_new();

	forkrev_set_check(rev, 1);
	forkrev_set_snapshots(rev, 2);
	return rev;
}

static void
sources(void)
{
	uint64_t (*const all[])(
	    void) = { from_clock, from_pid, from_random, from_shared };
	struct forkrev *rev = checking();

	outside = shared(sizeof *outside);
	for (size_t n = 0; n < LENGTH(all); n++) {
		source = all[n];
		REQUIRE(model_run(rev, 12, taint_step_seven) == 0);
		REQUIRE_FAILED(rev, FORKREV_DIVERGED, "step 7 differs");
		REQUIRE_FAILED(rev, FORKREV_DIVERGED, "(tainted+");
	}
	forkrev_free(rev);
}

static void
places(void)
{
	struct forkrev *rev = checking();
	volatile uint64_t *heap = calloc(1, sizeof *heap), local = 0;

	FORKREV_FOR(rev, i, 3) {
		*heap = (uint64_t)time(NULL);
	}
	REQUIRE_FAILED(rev, FORKREV_DIVERGED, "(allocated memory)");
	FORKREV_FOR(rev, i, 3) {
		local += from_pid();
	}
	REQUIRE_FAILED(rev, FORKREV_DIVERGED, "(a local variable)");
	outside = shared(sizeof *outside);
	FORKREV_FOR(rev, i, 5) {
		*outside += i >= 2;
	}
	REQUIRE_FAILED(
	    rev, FORKREV_DIVERGED, "step 2 writes the shared memory");
	free((void *)heap);
	forkrev_free(rev);
}

static void
adjoints(void)
{
	struct forkrev *rev = checking();

	forkrev_adjoint(rev, bar, sizeof bar);
	FORKREV_FOR(rev, i, 6) {
		/* Zero over zero is a fault all the same. */
		if (i == 4)
			bar[3] = 0;
	}
	REQUIRE_FAILED(rev, FORKREV_INVALID, "step 4 writes an adjoint region");
	REQUIRE_FAILED(rev, FORKREV_INVALID, "(bar+24)");
	FORKREV_FOR(rev, i, 6) {
		tainted[0] += i == 3 ? bar[0] : 1;
	}
	REQUIRE_FAILED(rev, FORKREV_DIVERGED, "step 3 differs");
	forkrev_free(rev);
}

/* Copies padding, which holds whatever the stack held. */
__attribute__((noinline)) static void
keep_record(int64_t i)
{
	static char kept[8][4096];
	char record[4096];

	snprintf(record, sizeof record, "%" PRId64, i);
	memcpy(kept[i], record, sizeof record);
	REQUIRE(kept[i][0] == '0' + i);
	__asm__ volatile("" : : "r"(kept) : "memory");
}

static void
busy(enum model_block block, int64_t i)
{
	static struct forkrev *inner;
	char *text = malloc(200000 + (size_t)i);

	sprintf(text, "%g", sin((double)i));
	if (block == IN_FORWARD)
		printf("%" PRId64 " ", i);
	if (block == IN_FORWARD && forkrev_first_pass())
		fprintf(stderr, "%ld\n", (long)getpid());
	free(text);
	keep_record(i);
	if (inner == NULL)
		inner = forkrev_new();
	if (i == 2)
		REQUIRE(model_run(inner, 4, NULL) == model_expected(4));
}

static void
no_false_alarm(void)
{
	struct forkrev *rev = checking();

	for (int64_t steps = 0; steps < 8; steps += 7) {
		REQUIRE(model_run(rev, steps, busy) == model_expected(steps) ||
		    forkrev_status(rev) != 0);
		REQUIRE_OK(rev);
	}
	forkrev_free(rev);
}

static void
unavailable(void)
{
	struct forkrev *rev = checking();

	REQUIRE(model_run(rev, 3, NULL) == 0);
	REQUIRE_FAILED(rev, FORKREV_UNSUPPORTED, "FORKREV_CHECK needs");
	forkrev_free(rev);
}

static void
random_without_check(void)
{
	struct forkrev *rev = forkrev_new();

	source = from_random;
	forkrev_set_snapshots(rev, 2);
	REQUIRE(model_run(rev, 20, taint_step_seven) == 0);
	REQUIRE_FAILED(rev, FORKREV_DIVERGED, "arc4random");
	forkrev_free(rev);
}

/* A long recurrence, whose rounding errors are well above one ulp. */
static double
product(const double *x, void *data)
{
	double value = x[0];

	for (int i = 0; i < *(int *)data; i++)
		value *= x[1];
	return value + 1e6 * x[2];
}

static void
taylor(void)
{
	uint64_t seed = 3;

	for (int n = 0; n < 200; n++) {
		int power = 1 + (int)draw(&seed, 3000);
		double x[3] = { 1 + (double)draw(&seed, 99),
			1 + (double)draw(&seed, 50) * 1e-5, 1e-6 };
		double gradient[3] = { pow(x[1], power),
			x[0] * power * pow(x[1], power - 1), 1e6 };
		double order =
		    forkrev_taylor(product, &power, x, gradient, NULL, 3);

		REQUIRE(fabs(order - 2) < 0.1);
		gradient[1] *= 1.001;
		order = forkrev_taylor(product, &power, x, gradient, NULL, 3);
		REQUIRE(fabs(order - 1) < 0.1);
	}
}

static void
taylor_edges(void)
{
	double x[3] = { 0, 0, 0 }, gradient[3] = { 1, 0, 1e6 };
	double along[3] = { 1, 0, 0 };
	int power = 0;

	REQUIRE(isinf(forkrev_taylor(product, &power, x, gradient, NULL, 3)));
	gradient[2] = 0;
	REQUIRE(isinf(forkrev_taylor(product, &power, x, gradient, along, 3)));
	REQUIRE(fabs(forkrev_taylor(product, &power, x, gradient, NULL, 3) -
		    1) < 0.01);
	gradient[1] = NAN;
	REQUIRE(isnan(forkrev_taylor(product, &power, x, gradient, NULL, 3)));
	REQUIRE(errno == EDOM);
	REQUIRE(isnan(forkrev_taylor(product, &power, x, NULL, NULL, 3)));
	REQUIRE(errno == EINVAL);
	errno = 0;
	REQUIRE(isnan(
	    forkrev_taylor(product, &power, x, gradient, (double[3]){ 0 }, 3)));
	REQUIRE(errno == EINVAL);
}

/* The last step, the second region, and the byte that follows a region. */
static void
edges(void)
{
	static unsigned char bytes[32] = { 1, 2, 3 };
	struct forkrev *rev = checking();

	forkrev_adjoint(rev, bytes, 8);
	forkrev_adjoint(rev, bytes + 16, 8);
	FORKREV_FOR(rev, i, 3) {
		FORKREV_FORWARD {
			/* The twins' adjoints differ in each byte. */
			bytes[24] = i == 2 ? bytes[0] : 0;
		}
	}
	REQUIRE_FAILED(rev, FORKREV_DIVERGED, "step 2 differs");
	REQUIRE_FAILED(rev, FORKREV_DIVERGED, "+24)");
	forkrev_free(rev);
}

int
main(int argc, char **argv)
{
	static const struct scenario scenarios[] = { SCENARIO(sources),
		SCENARIO(places), SCENARIO(adjoints), SCENARIO(no_false_alarm),
		SCENARIO(unavailable), SCENARIO(random_without_check),
		SCENARIO(taylor), SCENARIO(taylor_edges), SCENARIO(edges) };

	(void)argc;
	return run_scenario(scenarios, LENGTH(scenarios), argv);
}
