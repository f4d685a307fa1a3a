/* The contract of FORKREV_FOR. */

#include <pthread.h>

#include "harness.h"

#if defined(__GLIBC__) && __GLIBC_MINOR__ >= 33
#include <malloc.h>
#define HEAP_USED() ((long)mallinfo2().uordblks)
#else
#define HEAP_USED() 0
#endif

static int64_t *forward_runs;

static void
count_forward(enum model_block block, int64_t i)
{
	(void)i;
	*forward_runs += block == IN_FORWARD;
}

/* The least advances by exhaustive search: equation 4 of the 2000 paper. */
static int64_t
least_advances(int64_t steps, int64_t snapshots)
{
	static int64_t known[64][16];
	int64_t *best = &known[steps][snapshots];

	if (snapshots == 1 || steps == 1)
		return steps * (steps - 1) / 2;
	if (*best > 0)
		return *best;
	*best = INT64_MAX;
	for (int64_t k = 1; k < steps; k++) {
		int64_t cost = k + least_advances(steps - k, snapshots - 1) +
		    least_advances(k, snapshots);

		*best = cost < *best ? cost : *best;
	}
	return *best;
}

static void
optimal(void)
{
	static const int64_t lengths[] = { 0, 1, 2, 3, 4, 5, 9, 10, 15, 19, 20,
		35, 55 };
	static const int64_t snapshots[] = { 1, 2, 3, 5, 12 };
	struct forkrev *rev = forkrev_new();

	forward_runs = shared(sizeof *forward_runs);
	for (size_t n = 0; n < LENGTH(lengths); n++) {
		for (size_t c = 0; c < LENGTH(snapshots); c++) {
			*forward_runs = 0;
			forkrev_set_snapshots(rev, snapshots[c]);
			REQUIRE(model_run(rev, lengths[n], count_forward) ==
			    model_expected(lengths[n]));
			REQUIRE(*forward_runs ==
			    least_advances(lengths[n] + 1, snapshots[c]));
			REQUIRE(
			    forkrev_count(rev, "advances") == *forward_runs);
			REQUIRE(forkrev_count(rev, "peak_snapshots") <=
			    snapshots[c]);
		}
	}
	forkrev_free(rev);
}

/* x becomes a x each step, so the derivative by a is n a^(n - 1). */
static void
closed_form(void)
{
	struct forkrev *rev = forkrev_new();
	double a = 1.01, x = 1, bar[2] = { 0, 0 }, cost = -1;

	forkrev_adjoint(rev, bar, sizeof bar);
	forkrev_result(rev, &cost, sizeof cost);
	errno = EDOM;
	FORKREV_FOR(rev, i, 100) {
		FORKREV_FORWARD {
			x *= a;
		}
		FORKREV_TURN {
			REQUIRE(i == 100 && errno == EDOM);
			cost = x;
			bar[0] = 1;
		}
		FORKREV_REVERSE {
			bar[1] += bar[0] * x;
			bar[0] *= a;
			x = cost = a = 0;
			continue;
		}
	}
	REQUIRE(errno == EDOM);
	REQUIRE_OK(rev);
	REQUIRE(forkrev_message(rev)[0] == '\0');
	REQUIRE(x == 1 && a == 1.01);
	REQUIRE(fabs(cost / pow(a, 100) - 1) < 1e-13);
	REQUIRE(fabs(bar[1] / (100 * pow(a, 99)) - 1) < 1e-13);
	forkrev_free(rev);
}

/* Regions that share pages with the state, at odd addresses, without a turn. */
static void
regions(void)
{
	enum { SIZE = 200000, STEPS = 25, STRIDE = 10007, PART = 9001 };
	static unsigned char memory[SIZE];
	struct forkrev *rev = forkrev_new();

	for (size_t at = 3; at + PART < SIZE; at += STRIDE)
		forkrev_adjoint(rev, memory + at, PART);
	forkrev_result(rev, memory, 2);
	forkrev_set_snapshots(rev, 3);
	FORKREV_FOR(rev, i, STEPS) {
		FORKREV_FORWARD {
			memory[0]++;
			memory[2]++;
		}
		FORKREV_REVERSE {
			unsigned char state = memory[2];

			for (size_t at = 0; at < SIZE; at++)
				memory[at] += state;
		}
	}
	REQUIRE_OK(rev);
	REQUIRE(memory[0] == STEPS && memory[1] == 0 && memory[2] == 0);
	for (size_t at = 3; at < SIZE; at++) {
		size_t start = at - (at - 3) % STRIDE;
		bool inside = at - start < PART && start + PART < SIZE;

		REQUIRE(
		    memory[at] == (inside ? STEPS * (STEPS - 1) / 2 % 256 : 0));
	}
	forkrev_free(rev);
}

static void
many_regions(void)
{
	enum { COUNT = 20011 };
	static int cells[2 * COUNT];
	struct forkrev *rev = forkrev_new();

	for (size_t n = 0; n < COUNT; n++)
		forkrev_adjoint(
		    rev, &cells[n * 7919 % COUNT * 2], sizeof *cells);
	FORKREV_FOR(rev, i, 4) {
		FORKREV_REVERSE {
			for (int n = 0; n < 2 * COUNT; n++)
				cells[n] += n;
		}
	}
	REQUIRE_OK(rev);
	for (int n = 0; n < 2 * COUNT; n++)
		REQUIRE(cells[n] == (n % 2 ? 0 : 4 * n));
	forkrev_free(rev);
}

/* Each outer step is a loop of its own, whose gradient a forward block uses. */
static void
nested(void)
{
	struct forkrev *outer = forkrev_new(), *inner = forkrev_new();
	uint64_t states[9] = { 1 }, state = 1, adjoint = 0, expected = 0;

	for (int64_t i = 0; i < 8; i++)
		states[i + 1] = mix(states[i], model_expected(i + 2));
	for (int64_t i = 7; i >= 0; i--) {
		for (int64_t j = 4; j >= 0; j--)
			expected = mix(expected, states[i] + (uint64_t)j);
	}
	forkrev_set_snapshots(outer, 2);
	forkrev_adjoint(outer, &adjoint, sizeof adjoint);
	FORKREV_FOR(outer, i, 8) {
		FORKREV_FORWARD {
			state = mix(state, model_run(inner, i + 2, NULL));
		}
		FORKREV_REVERSE {
			forkrev_adjoint(inner, &adjoint, sizeof adjoint);
			FORKREV_FOR(inner, j, 5) {
				FORKREV_FORWARD {
					state++;
				}
				FORKREV_REVERSE {
					adjoint = mix(adjoint, state);
				}
			}
		}
	}
	REQUIRE_OK(outer);
	REQUIRE(adjoint == expected);

	FORKREV_FOR(outer, i, 3) {
		FORKREV_FOR(inner, j, i - 1) {
		}
	}
	REQUIRE_FAILED(outer, FORKREV_ABORTED, "number of steps is -1");
	FORKREV_FOR(outer, i, 3) {
		FORKREV_FOR(inner, j, -1) {
		}
		REQUIRE(forkrev_status(inner) == FORKREV_INVALID);
	}
	REQUIRE_OK(outer);
	FORKREV_FOR(outer, i, 3) {
		FORKREV_FOR(outer, j, 3) {
		}
	}
	REQUIRE_FAILED(outer, FORKREV_INVALID, "a context of its own");
	forkrev_free(outer);
	forkrev_free(inner);
}

/* Pages of address space, the heap's end and the bytes in use below it. */
static long
footprint(void)
{
	return proc_field(getpid(), "statm", "") + (long)sbrk(0) + HEAP_USED();
}

static void
reuse(void)
{
	struct forkrev *rev = forkrev_new();
	long gradients = setting("GRADIENTS", 50), before = 0;
	uint64_t expected[] = { model_expected(2), model_expected(3) };

	for (long n = 0; n < gradients; n++) {
		REQUIRE(model_run(rev, 2 + n % 2, NULL) == expected[n % 2]);
		/* Until its caches are full, malloc counts them as used. */
		if (n == 19)
			before = footprint();
	}
	REQUIRE(footprint() == before);
	forkrev_free(rev);
}

static void
crash_at_five(enum model_block block, int64_t i)
{
	if (block == IN_FORWARD && i == 5)
		abort();
}

static void
wide_counts(void)
{
	static const int64_t lengths[] = { INT64_C(1) << 32, INT64_C(1) << 45,
		INT64_MAX };
	struct forkrev *rev = forkrev_new();

	forkrev_set_snapshots(rev, INT64_MAX);
	REQUIRE(model_run(rev, 12, NULL) == model_expected(12));
	for (size_t n = 0; n < LENGTH(lengths); n++) {
		forkrev_set_snapshots(rev, (int64_t)n + 1);
		model_run(rev, lengths[n], crash_at_five);
		REQUIRE_FAILED(rev, FORKREV_ABORTED, "step 5 ");
	}
	forkrev_free(rev);
}

static void
bad_input(void)
{
	static const double constant = 1;
	struct forkrev *rev = forkrev_new();
	double data[4] = { 0 };

	REQUIRE(forkrev_adjoint(rev, NULL, 0) == 0);
	REQUIRE(forkrev_adjoint(rev, data, 16) == 0);
	REQUIRE(forkrev_adjoint(rev, data, 16) == 0);
	REQUIRE(forkrev_result(rev, data + 1, 16) == FORKREV_INVALID);
	FORKREV_FOR(rev, i, 3) {
		data[0] = 1;
	}
	REQUIRE_FAILED(rev, FORKREV_INVALID, "overlaps");
	REQUIRE(data[0] == 0);
	forkrev_clear_regions(rev);
	forkrev_adjoint(rev, NULL, 8);
	REQUIRE_FAILED(rev, FORKREV_INVALID, "null");
	forkrev_clear_regions(rev);
	forkrev_adjoint(rev, data, SIZE_MAX);
	REQUIRE_FAILED(rev, FORKREV_INVALID, "impossible size");

	REQUIRE(forkrev_set_snapshots(rev, 0) == FORKREV_INVALID);
	REQUIRE(model_run(rev, 3, NULL) == 0);
	REQUIRE_FAILED(rev, FORKREV_INVALID, "snapshots is 0");
	forkrev_set_snapshots(rev, 2);
	forkrev_set_engine(rev, "spoon");
	REQUIRE_FAILED(rev, FORKREV_INVALID, "spoon");
	forkrev_set_engine(rev, "fork");
	forkrev_set_memory(rev, 0);
	REQUIRE_FAILED(rev, FORKREV_INVALID, "memory limit is 0");
	forkrev_set_memory(rev, 1000);
	REQUIRE(model_run(rev, 3, NULL) == 0);
	REQUIRE_FAILED(rev, FORKREV_EXHAUSTED, "FORKREV_MEMORY");
	forkrev_set_memory(rev, UINT64_MAX);
	REQUIRE(model_run(rev, -2, NULL) == 0);
	REQUIRE_FAILED(rev, FORKREV_INVALID, "steps is -2");
	REQUIRE(model_run(rev, 3, NULL) == model_expected(3));
	REQUIRE_OK(rev);
	REQUIRE(forkrev_count(rev, "nothing") == -1);

	REQUIRE(model_run(NULL, 3, NULL) == 0);
	REQUIRE_FAILED(NULL, FORKREV_EXHAUSTED, "null");
	forkrev_free(NULL);

	if (getenv("MAPPINGS_KNOWN") != NULL) {
		forkrev_adjoint(rev, (void *)&constant, sizeof constant);
		FORKREV_FOR(rev, i, 3) {
		}
		REQUIRE_FAILED(rev, FORKREV_INVALID, "not writable");
	}
	forkrev_free(rev);
}

/* Steps push runs of 0 to 4 words, as an undo log of a small array. */
static uint64_t
stacked_run(struct forkrev *rev, int64_t steps)
{
	uint64_t cells[4] = { 1, 2, 3, 4 }, adjoint = 0;

	forkrev_adjoint(rev, &adjoint, sizeof adjoint);
	FORKREV_FOR(rev, i, steps) {
		size_t count = (size_t)i % 5;

		FORKREV_FORWARD {
			forkrev_push(rev, cells, count * sizeof *cells);
			for (size_t k = 0; k < count; k++)
				cells[k] = mix(cells[k], cells[3 - k]);
		}
		FORKREV_TURN {
			adjoint = cells[3];
			cells[3] = 0;
		}
		FORKREV_REVERSE {
			forkrev_pop(rev, cells, count * sizeof *cells);
			adjoint = mix(adjoint, cells[0] + cells[3]);
		}
	}
	REQUIRE_OK(rev);
	forkrev_clear_regions(rev);
	return adjoint;
}

static uint64_t
stacked_expected(int64_t steps)
{
	uint64_t cells[4] = { 1, 2, 3, 4 }, sums[256], adjoint;

	for (int64_t i = 0; i < steps; i++) {
		sums[i] = cells[0] + cells[3];
		for (int64_t k = 0; k < i % 5; k++)
			cells[k] = mix(cells[k], cells[3 - k]);
	}
	adjoint = cells[3];
	while (steps-- > 0)
		adjoint = mix(adjoint, sums[steps]);
	return adjoint;
}

static void
value_stack(void)
{
	struct forkrev *rev = forkrev_new();
	uint64_t seed = 1;

	for (int n = 0; n < 40; n++) {
		int64_t steps = n < 4 ? n : (int64_t)draw(&seed, 120);

		forkrev_set_snapshots(rev, 1 + (int64_t)draw(&seed, 5));
		forkrev_set_stack(rev, 1 + draw(&seed, n % 3 ? 400 : 9000));
		REQUIRE(stacked_run(rev, steps) == stacked_expected(steps));
	}
	/* One block holds everything: a pass to the turn and a recording. */
	forkrev_set_snapshots(rev, 4);
	forkrev_set_stack(rev, 1 << 20);
	REQUIRE(stacked_run(rev, 250) == stacked_expected(250));
	REQUIRE(forkrev_count(rev, "advances") == 2 * INT64_C(250));
	forkrev_free(rev);
}

static void
unbalanced(struct forkrev *rev, size_t pushed, size_t popped)
{
	char value[16] = "";

	FORKREV_FOR(rev, i, 6) {
		FORKREV_FORWARD {
			forkrev_push(rev, value, pushed);
		}
		FORKREV_REVERSE {
			forkrev_pop(rev, value, popped);
		}
	}
}

static void
value_stack_misuse(void)
{
	struct forkrev *rev = forkrev_new();

	unbalanced(rev, 8, 8);
	REQUIRE_FAILED(rev, FORKREV_INVALID, "without forkrev_set_stack");
	forkrev_set_stack(rev, 4096);
	unbalanced(rev, 8, 16);
	REQUIRE_FAILED(rev, FORKREV_INVALID, "step 5 pops 16 bytes");
	unbalanced(rev, 16, 8);
	REQUIRE_FAILED(rev, FORKREV_INVALID, "step 5 left 8 bytes");
	FORKREV_FOR(rev, i, 2) {
		forkrev_push(rev, &i, sizeof i);
	}
	REQUIRE_FAILED(rev, FORKREV_INVALID, "wrong block");
	forkrev_free(rev);
}

/* Prints the report or the message, for tests of the environment. */
static void
report(void)
{
	struct forkrev *rev = forkrev_new();
	uint64_t adjoint;

	forkrev_set_snapshots(rev, 7);
	adjoint = model_run(rev, 55, NULL);
	REQUIRE(adjoint == (forkrev_status(rev) == 0 ? model_expected(55) : 0));
	fputs(forkrev_report(rev), stdout);
	forkrev_free(rev);
}

/* A loop holds cancellation off while it runs, but no longer. */
static void
cancellation(void)
{
	static const int states[] = { PTHREAD_CANCEL_DISABLE,
		PTHREAD_CANCEL_ENABLE };
	struct forkrev *rev = forkrev_new();

	for (size_t n = 0; n < LENGTH(states); n++) {
		int after;

		pthread_setcancelstate(states[n], &after);
		REQUIRE(model_run(rev, 3, NULL) == model_expected(3));
		pthread_setcancelstate(states[n], &after);
		REQUIRE(after == states[n]);
	}
	forkrev_free(rev);
}

int
main(int argc, char **argv)
{
	static const struct scenario scenarios[] = { SCENARIO(optimal),
		SCENARIO(closed_form), SCENARIO(regions),
		SCENARIO(many_regions), SCENARIO(nested), SCENARIO(reuse),
		SCENARIO(wide_counts), SCENARIO(bad_input),
		SCENARIO(value_stack), SCENARIO(value_stack_misuse),
		SCENARIO(report), SCENARIO(cancellation) };

	(void)argc;
	return run_scenario(scenarios, LENGTH(scenarios), argv);
}
