/* Steps anywhere, the tape's C interface, and the call-tree strategies. */

#include <forkrev_tape.h>

#include "harness.h"

typedef struct forkrev_real real;

static real
multiply(real a, real b)
{
	return forkrev_statement(a.value * b.value, (real[]){ a, b },
	    (double[]){ b.value, a.value }, 2);
}

/* A recursion whose steps end at every depth, with its state in the frames. */
static uint64_t state, adjoint;

static uint64_t
wander(uint64_t depth, bool plain, uint64_t **trace)
{
	volatile uint64_t frame[700];

	frame[depth] = state;
	for (uint64_t n = 0; depth > 0 && n < 1 + state % 2; n++)
		frame[depth] =
		    mix(frame[depth], wander(depth - 1, plain, trace));
	state = mix(state, frame[depth]);
	if (plain)
		*(*trace)++ = state;
	forkrev_step();
	return frame[depth];
}

static void
wander_forward(void *depth)
{
	wander(*(uint64_t *)depth, false, NULL);
}

static void
wander_turn(void *data)
{
	(void)data;
	adjoint = mix(adjoint, state);
}

static void
wander_reverse(void *data, int64_t step)
{
	(void)data;
	adjoint = mix(adjoint, state + (uint64_t)step);
}

static void
steps_anywhere(void)
{
	static const struct forkrev_function function = { wander_forward,
		wander_turn, wander_reverse };
	struct forkrev *rev = forkrev_new();
	uint64_t depth = 0;
	int64_t steps = 0;

	forkrev_adjoint(rev, &adjoint, sizeof adjoint);
	for (; depth < 7; depth++) {
		uint64_t states[256] = { depth }, *end = states + 1, expected;

		state = depth;
		wander(depth, true, &end);
		steps = end - states;
		expected = mix(0, state);
		for (int64_t i = steps - 1; i >= 0; i--)
			expected = mix(expected, states[i] + (uint64_t)i);
		for (int known = 0; known < 2; known++) {
			state = depth;
			adjoint = 0;
			forkrev_set_snapshots(rev, 1 + (int64_t)depth);
			REQUIRE(forkrev_reverse(rev,
				    known ? steps : FORKREV_UNKNOWN, &function,
				    &depth) == 0);
			REQUIRE(adjoint == expected &&
			    forkrev_count(rev, "steps") == steps);
			REQUIRE(strstr(forkrev_report(rev), "stack") == NULL);
		}
	}
	depth--;
	forkrev_reverse(rev, steps - 1, &function, &depth);
	REQUIRE_FAILED(rev, FORKREV_INVALID, "was said to have");
	forkrev_reverse(rev, 3, NULL, NULL);
	REQUIRE_FAILED(
	    rev, FORKREV_INVALID, "forkrev_reverse: it needs a forward");
	forkrev_free(rev);
}

/* y solves a y = b for a 2 x 2 matrix; the adjoint solves with its transpose.
 */
struct solve {
	double a[4], y[2];
};

static void
solve_adjoint(void *data, const double *y_bar, double *in_bar)
{
	const struct solve *s = data;
	double determinant = s->a[0] * s->a[3] - s->a[1] * s->a[2];

	in_bar[4] += (s->a[3] * y_bar[0] - s->a[2] * y_bar[1]) / determinant;
	in_bar[5] += (s->a[0] * y_bar[1] - s->a[1] * y_bar[0]) / determinant;
	for (int k = 0; k < 4; k++)
		in_bar[k] -= in_bar[4 + k / 2] * s->y[k % 2];
}

/* v holds the matrix, and then the vector that is solved for in place. */
static void
implicit_step(real v[6])
{
	struct solve s = { { v[0].value, v[1].value, v[2].value, v[3].value },
		{ 0, 0 } };
	double determinant = s.a[0] * s.a[3] - s.a[1] * s.a[2];
	real y[2];

	y[0].value = s.y[0] =
	    (s.a[3] * v[4].value - s.a[1] * v[5].value) / determinant;
	y[1].value = s.y[1] =
	    (s.a[0] * v[5].value - s.a[2] * v[4].value) / determinant;
	forkrev_external(y, 2, v, 6, solve_adjoint, &s, sizeof s);
	v[4] = y[0];
	v[5] = forkrev_statement(y[1].value + 0.01 * y[0].value * v[0].value,
	    (real[]){ y[1], y[0], v[0] },
	    (double[]){ 1, 0.01 * v[0].value, 0.01 * y[0].value }, 3);
}

#define IMPLICIT_STEPS 40

static const double start[6] = { 1.01, 0.02, -0.03, 0.98, 1, 2 };

static void
load(real v[6], const double *x)
{
	for (int k = 0; k < 6; k++)
		v[k] = (real){ x[k], 0 };
}

static double
implicit_cost(const double *x, void *data)
{
	real v[6];

	(void)data;
	load(v, x);
	for (int i = 0; i < IMPLICIT_STEPS; i++)
		implicit_step(v);
	return v[4].value * v[5].value;
}

static void
taped_loop(void)
{
	struct forkrev *rev = forkrev_new();
	double first[6], bar[6];

	for (size_t bytes = 0; bytes < 20000; bytes = 3 * bytes + 100) {
		real v[6];

		load(v, start);
		memset(bar, 0, sizeof bar);
		forkrev_set_tape(rev, bytes);
		forkrev_set_snapshots(rev, 2 + (int64_t)bytes % 3);
		forkrev_inputs(rev, v, bar, 6);
		FORKREV_FOR(rev, i, IMPLICIT_STEPS) {
			FORKREV_FORWARD {
				implicit_step(v);
			}
			FORKREV_TURN {
				forkrev_seed(multiply(v[4], v[5]), 1);
			}
		}
		REQUIRE_OK(rev);
		if (bytes == 0)
			memcpy(first, bar, sizeof bar);
		for (int k = 0; k < 6; k++)
			REQUIRE(first[k] == bar[k]);
	}
	REQUIRE(fabs(forkrev_taylor(implicit_cost, NULL, start, bar, NULL, 6) -
		    2) < 0.1);
	forkrev_free(rev);
}

/* The condition computes too, and a reverse block seeds what it pops. */
static void
seeds_on_the_way(void)
{
	struct forkrev *rev = forkrev_new();
	real x = { 2, 0 }, power = { 1, 0 };
	double bar = 0;

	forkrev_inputs(rev, &x, &bar, 1);
	forkrev_set_stack(rev, 100);
	forkrev_set_tape(rev, 100);
	FORKREV_WHILE(
	    rev, i, i == 0 || (power = multiply(power, x)).value < 1000) {
		FORKREV_FORWARD {
			forkrev_push(rev, &power, sizeof power);
		}
		FORKREV_REVERSE {
			forkrev_pop(rev, &power, sizeof power);
			forkrev_seed(power, 1);
		}
	}
	REQUIRE_OK(rev);
	/* The sum of k 2^(k - 1) up to 9 is 8 * 2^9 + 1. */
	REQUIRE(bar == 4097);
	forkrev_free(rev);
}

static void
misuse(void)
{
	struct forkrev *rev = forkrev_new();
	real x = { 2, 0 }, early;
	double bar = 0;

	FORKREV_FOR(rev, i, 1) {
		forkrev_seed(x, 1);
	}
	REQUIRE_FAILED(rev, FORKREV_INVALID, "needs forkrev_inputs");
	forkrev_inputs(rev, &x, &bar, 1);
	early = multiply(x, x);
	for (int64_t steps = 0; steps < 3; steps += 2) {
		FORKREV_FOR(rev, i, steps) {
			FORKREV_TURN {
				forkrev_seed(early, 1);
			}
		}
		REQUIRE_FAILED(rev, FORKREV_INVALID, "before step 0");
	}
	forkrev_external(&early, 1, &x, 1, solve_adjoint, NULL, 0);
	FORKREV_FOR(rev, i, 0) {
		forkrev_seed(early, 1);
	}
	REQUIRE_FAILED(rev, FORKREV_INVALID, "before step 0");
	FORKREV_FOR(rev, i, 2) {
		FORKREV_REVERSE {
			forkrev_seed(multiply(x, x), 1);
		}
	}
	REQUIRE_FAILED(rev, FORKREV_INVALID, "computed after its step");
	FORKREV_FOR(rev, i, 2) {
		forkrev_fail("a reason");
	}
	REQUIRE_FAILED(rev, FORKREV_ABORTED, "step 0 failed with a reason");
	REQUIRE(
	    bar == 0 && forkrev_set_strategy(rev, "guess") == FORKREV_INVALID);
	forkrev_free(rev);
}

/* A binary call tree; each routine multiplies before, between and after. */
#define DEPTHS 4

static real x, y;
static int *runs, level, fatal_run;

static void
routine(void *data)
{
	if (++runs[level] == fatal_run && level == 2)
		abort();
	printf("%d", level);
	y = multiply(y, x);
	for (int n = 0; n < 2 && level + 1 < DEPTHS; n++) {
		level++;
		forkrev_routine(routine, data);
		level--;
		y = multiply(y, x);
	}
}

static void
seed_y(void *data)
{
	(void)data;
	forkrev_seed(y, 1);
}

static double
by_strategy(struct forkrev *rev, const char *strategy)
{
	static const struct forkrev_function function = { routine, seed_y,
		NULL };
	double bar = 0;

	memset(runs, 0, DEPTHS * sizeof *runs);
	x = (real){ 2, 0 };
	y = (real){ 1, 0 };
	forkrev_set_strategy(rev, strategy);
	forkrev_clear_regions(rev);
	forkrev_inputs(rev, &x, &bar, 1);
	forkrev_reverse(rev, FORKREV_UNKNOWN, &function, NULL);
	printf("\n");
	return bar;
}

static void
strategies(void)
{
	struct forkrev *rev = forkrev_new();
	/* 15 routines and 14 returns make y the 29th power of x. */
	double expected = 29 * ldexp(1, 28);

	runs = shared(DEPTHS * sizeof *runs);
	REQUIRE(by_strategy(rev, "steps") == expected);
	REQUIRE(by_strategy(rev, "store-all") == expected);
	for (int depth = 0; depth < DEPTHS; depth++)
		REQUIRE(runs[depth] == 1 << depth);
	REQUIRE(by_strategy(rev, "routines") == expected);
	for (int depth = 0; depth < DEPTHS; depth++)
		REQUIRE(runs[depth] == (depth + 1) << depth);

	/* 29 pieces: each is recorded once, and advanced for each later one. */
	forkrev_set_tape(rev, 64);
	REQUIRE(by_strategy(rev, "recompute-all") == expected);
	REQUIRE(forkrev_count(rev, "steps") == 29 &&
	    forkrev_count(rev, "peak_snapshots") == 1);
	REQUIRE(runs[0] == 30 &&
	    forkrev_count(rev, "advances") == 29 * 30 / 2 + 29);

	fatal_run = 7;
	REQUIRE(by_strategy(rev, "routines") == 0);
	REQUIRE_FAILED(rev, FORKREV_ABORTED, "SIGABRT");
	forkrev_free(rev);
}

/*
 * Each use of a real from an earlier segment adds a pending adjoint of 16
 * bytes, and their list gets half of the memory limit.
 */
static void
too_many_pending(void)
{
	struct forkrev *rev = forkrev_new();
	real input = { 3, 0 }, square = { 0, 0 };
	double bar = 0;

	forkrev_set_memory(rev, 32 << 20);
	forkrev_set_tape(rev, 1);
	forkrev_inputs(rev, &input, &bar, 1);
	FORKREV_FOR(rev, i, 4) {
		FORKREV_FORWARD {
			square = i == 0 ? multiply(input, input) : square;
		}
		FORKREV_TURN {
			for (int n = 0; n < 1100000; n++)
				forkrev_seed(square, 1);
		}
	}
	REQUIRE_FAILED(rev, FORKREV_EXHAUSTED, "more live variables than fit");
	REQUIRE(bar == 0);
	forkrev_free(rev);
}

int
main(int argc, char **argv)
{
	static const struct scenario scenarios[] = { SCENARIO(steps_anywhere),
		SCENARIO(taped_loop), SCENARIO(seeds_on_the_way),
		SCENARIO(misuse), SCENARIO(strategies),
		SCENARIO(too_many_pending) };

	(void)argc;
	return run_scenario(scenarios, LENGTH(scenarios), argv);
}
