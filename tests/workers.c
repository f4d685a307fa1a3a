/* Several workers.  Steps nap, so that any number of cores makes room for them.
 */

#include <fenv.h>
#include <signal.h>
#include <stdatomic.h>
#include <time.h>

#include "forkrev_plan.h"
#include "forkrev_tape.h"
#include "harness.h"

#define STEPS 40

static struct tally {
	atomic_int running, most, strikes;
	atomic_int reversals[STEPS + 1];
	atomic_long advances, passed;
} * tally;

static void
nap(void)
{
	int running = ++tally->running, most = tally->most;

	while (running > most &&
	    !atomic_compare_exchange_weak(&tally->most, &most, running))
		;
	nanosleep(&(struct timespec){ 0, 700000 }, NULL);
	tally->running--;
}

static void
count(enum model_block block, int64_t i)
{
	if (block == IN_FORWARD)
		tally->advances++;
	else
		tally->reversals[i]++;
	nap();
}

static struct forkrev *
begin(int workers, int64_t snapshots)
{
	struct forkrev *rev = forkrev_new();

	if (tally == NULL)
		tally = shared(sizeof *tally);
	memset(tally, 0, sizeof *tally);
	forkrev_set_workers(rev, workers);
	forkrev_set_snapshots(rev, snapshots);
	return rev;
}

static void
end(struct forkrev *rev)
{
	REQUIRE_OK(rev);
	REQUIRE_THAT(forkrev_count(rev, "workers") > 1, forkrev_report(rev));
	forkrev_free(rev);
}

static void
seeded(void)
{
	uint64_t seed = (uint64_t)setting("SEED", 1);
	int overlapped = 0;

	for (int trial = 0; trial < 6; trial++) {
		int workers = 2 + (int)draw(&seed, 5);
		int64_t snapshots = 2 + (int64_t)draw(&seed, 7);
		int64_t steps =
		    STEPS - (int64_t)draw(&seed, trial ? 16 : STEPS);
		struct forkrev *rev = begin(workers, snapshots);

		REQUIRE(model_run(rev, steps, count) == model_expected(steps));
		REQUIRE_OK(rev);
		for (int64_t i = 0; i <= steps; i++)
			REQUIRE(tally->reversals[i] == 1);
		REQUIRE(forkrev_count(rev, "advances") == tally->advances);
		REQUIRE(forkrev_count(rev, "peak_snapshots") <= snapshots);
		REQUIRE(tally->most <= forkrev_count(rev, "workers"));
		REQUIRE(forkrev_count(rev, "workers") <= workers);
		overlapped += tally->most > 1;
		forkrev_free(rev);
	}
	REQUIRE(overlapped >= 2);
}

static void
print(enum model_block block, int64_t i)
{
	printf("%c%" PRId64 "\n", "ftr"[block], i);
	nap();
}

/* Its output is compared with that of one worker. */
static void
output(void)
{
	struct forkrev *rev = begin(3, 5);

	REQUIRE(model_run(rev, STEPS, print) == model_expected(STEPS));
	REQUIRE_OK(rev);
	REQUIRE(getenv("FORKREV_WORKERS") != NULL ||
	    forkrev_count(rev, "workers") > 1);
	forkrev_free(rev);
}

static void
parallel(void)
{
	static const char *const names[] = { "parallel", "parallel:2",
		"parallel:3" };
	static const int64_t lengths[] = { 1, 2, 7, 22, 33 };

	for (size_t k = 0; k < LENGTH(names) * LENGTH(lengths); k++) {
		const char *name = names[k % LENGTH(names)];
		int64_t steps = lengths[k / LENGTH(names)];
		struct forkrev_plan *plan =
		    forkrev_plan_new(name, steps + 1, 0, NULL);
		struct forkrev *rev =
		    begin(8, forkrev_plan_count(plan, "needed_snapshots"));

		forkrev_set_schedule(rev, name);
		REQUIRE(model_run(rev, steps, count) == model_expected(steps));
		REQUIRE_OK(rev);
		REQUIRE(
		    tally->advances == forkrev_plan_count(plan, "advances"));
		REQUIRE(steps < 22 || tally->most > 1);
		forkrev_plan_free(plan);
		forkrev_free(rev);
	}
}

/* The length is found in the first pass, by a condition or a break. */
static void
lengths(void)
{
	for (int way = 0; way < 3; way++) {
		struct forkrev *rev =
		    begin(way == 2 ? 8 : 3, way == 2 ? 12 : 5);
		uint64_t state = MODEL_START, adjoint = 0;

		forkrev_adjoint(rev, &adjoint, sizeof adjoint);
		if (way == 2)
			forkrev_set_schedule(rev, "parallel");
		if (way == 0) {
			FORKREV_WHILE(rev, i, i < STEPS) {
				nap();
				FORKREV_FORWARD {
					state = model_step(state, i);
					continue;
				}
				adjoint = mix(adjoint, state);
			}
		} else {
			FORKREV_FOR(rev, i, STEPS + 15) {
				nap();
				FORKREV_FORWARD {
					state = model_step(state, i);
					if (i == STEPS - 1)
						break;
					continue;
				}
				adjoint = mix(adjoint, state);
			}
		}
		REQUIRE(adjoint == model_expected(STEPS));
		end(rev);
	}
}

/* x becomes sin(x) p, with the value stack in blocks of three, and the tape. */
static void
recorded(void)
{
	enum { LONG = 3 * STEPS / 2 + 1 };
	struct forkrev *rev = begin(3, 4);
	struct forkrev_real p = { 1.1, 0 }, x = { 0.5, 0 };
	uint64_t state = MODEL_START, adjoint = 0;
	double p_bar = 0, value = x.value, slope = 0;

	forkrev_adjoint(rev, &adjoint, sizeof adjoint);
	forkrev_set_stack(rev, 50);
	FORKREV_FOR(rev, i, LONG) {
		FORKREV_FORWARD {
			forkrev_push(rev, &state, sizeof state);
			state = model_step(state, i);
			nap();
			continue;
		}
		FORKREV_REVERSE {
			forkrev_pop(rev, &state, sizeof state);
		}
		adjoint = mix(adjoint, state);
	}
	REQUIRE(adjoint == model_expected(LONG));
	end(rev);

	rev = begin(3, 4);
	forkrev_inputs(rev, &p, &p_bar, 1);
	forkrev_set_tape(rev, 150);
	FORKREV_FOR(rev, i, LONG) {
		FORKREV_FORWARD {
			x = forkrev_statement(sin(x.value) * p.value,
			    (struct forkrev_real[]){ x, p },
			    (double[]){ cos(x.value) * p.value, sin(x.value) },
			    2);
			nap();
		}
		FORKREV_TURN {
			forkrev_seed(x, 1);
		}
	}
	for (int i = 0; i < LONG; i++) {
		slope = cos(value) * p.value * slope + sin(value);
		value = sin(value) * p.value;
	}
	REQUIRE(fabs(p_bar - slope) < 1e-12);
	end(rev);
}

static int file;

static void
read_own_number(enum model_block block, int64_t i)
{
	int64_t number;

	nap();
	REQUIRE(block == IN_TURN ||
	    (read(file, &number, sizeof number) == sizeof number &&
		number == i));
}

/* Prints the report: without interception, this is left to one worker. */
static void
input(void)
{
	struct forkrev *rev = begin(3, 5);

	REQUIRE((file = open("numbers", O_WRONLY | O_CREAT, 0600)) >= 0);
	for (int64_t i = 0; i < STEPS; i++)
		REQUIRE(write(file, &i, sizeof i) == sizeof i);
	close(file);
	REQUIRE((file = open("numbers", O_RDONLY)) >= 0);
	REQUIRE(
	    model_run(rev, STEPS, read_own_number) == model_expected(STEPS));
	REQUIRE_OK(rev);
	fputs(forkrev_report(rev), stdout);
	forkrev_free(rev);
	close(file);
}

static void
write_and_read_back(enum model_block block, int64_t i)
{
	int64_t number;

	if (block == IN_FORWARD && i == 0)
		REQUIRE((file = fileno(tmpfile())) >= 0);
	if (block == IN_FORWARD) {
		REQUIRE(pwrite(file, &i, sizeof i, 0) == sizeof i);
		nap();
		REQUIRE(
		    pread(file, &number, sizeof number, 0) == sizeof number);
		REQUIRE(number == i);
	}
}

/* Replays side by side would overwrite each other's bytes. */
static void
scratch(void)
{
	struct forkrev *rev = begin(3, 5);

	REQUIRE(model_run(rev, STEPS, write_and_read_back) ==
	    model_expected(STEPS));
	REQUIRE_OK(rev);
	REQUIRE(tally->most == 1);
	REQUIRE(strstr(forkrev_report(rev), "scratch file") != NULL);
	forkrev_free(rev);
}

static struct mishap {
	enum model_block block;
	int64_t step;
	int signal; /* or 0, to exit */
} mishap;

/* Once, after the workers have started. */
static void
strike(enum model_block block, int64_t i)
{
	count(block, i);
	if (block != mishap.block || i != mishap.step ||
	    tally->reversals[STEPS - 3] == 0 || tally->strikes++ > 0)
		return;
	if (mishap.signal == 0)
		exit(0);
	signal(mishap.signal, SIG_DFL);
	kill(getpid(), mishap.signal);
}

static void
failure(void)
{
	static const struct {
		struct mishap mishap;
		const char *text;
	} cases[] = {
		{ { IN_FORWARD, 3, SIGABRT },
		    "forward block of step 3 was killed by SIGABRT" },
		{ { IN_FORWARD, 17, 0 },
		    "forward block of step 17 called exit with status 0" },
		{ { IN_REVERSE, 20, SIGINT },
		    "reverse block of step 20 was killed by SIGINT" },
		{ { IN_REVERSE, 1, 0 },
		    "reverse block of step 1 called exit with status 0" },
	};

	for (size_t k = 0; k < LENGTH(cases); k++) {
		struct forkrev *rev = begin(3, 5);

		mishap = cases[k].mishap;
		REQUIRE(model_run(rev, STEPS, strike) == 0);
		REQUIRE_FAILED(rev, FORKREV_ABORTED, cases[k].text);
		REQUIRE(forkrev_count(rev, "workers") > 1);
		forkrev_free(rev);
	}
}

static void
print_and_strike(enum model_block block, int64_t i)
{
	strike(block, i);
	printf("%c%" PRId64 "\n", "ftr"[block], i);
}

/* Each loop prints what output() does. */
static void
recovery(void)
{
	static const struct mishap mishaps[] = { { IN_FORWARD, 3, SIGKILL },
		{ IN_FORWARD, 17, SIGKILL }, { IN_REVERSE, 20, SIGKILL } };

	for (size_t k = 0; k < LENGTH(mishaps); k++) {
		struct forkrev *rev = begin(3, 6);

		mishap = mishaps[k];
		REQUIRE(model_run(rev, STEPS, print_and_strike) ==
		    model_expected(STEPS));
		REQUIRE(forkrev_count(rev, "recoveries") == 1);
		end(rev);
	}
}

static void
nest(enum model_block block, int64_t i)
{
	struct forkrev *inner;

	nap();
	if (block != IN_FORWARD || i % 13 != 5)
		return;
	inner = forkrev_new();
	forkrev_set_workers(inner, 2);
	REQUIRE(model_run(inner, 3, NULL) == model_expected(3));
	REQUIRE_OK(inner);
	REQUIRE(forkrev_count(inner, "workers") == 1);
	/* A warning about the workers' shared memory would name this. */
	REQUIRE(strstr(forkrev_message(inner), "MAP_SHARED") == NULL);
	forkrev_free(inner);
}

static void
nested(void)
{
	static struct tally unshared;
	struct forkrev *rev;

	tally = &unshared;
	rev = begin(3, 5);
	REQUIRE(model_run(rev, STEPS, nest) == model_expected(STEPS));
	REQUIRE(forkrev_message(rev)[0] == '\0');
	end(rev);
}

/* Planning is arithmetic, and must not show in the program's flags. */
static void
flags(void)
{
	struct forkrev *rev = begin(3, 5);
	int raised = 0;

	forkrev_adjoint(rev, &raised, sizeof raised);
	feclearexcept(FE_ALL_EXCEPT);
	FORKREV_FOR(rev, i, STEPS) {
		nap();
		FORKREV_REVERSE {
			raised |= fetestexcept(FE_ALL_EXCEPT);
		}
	}
	REQUIRE(raised == 0 && fetestexcept(FE_ALL_EXCEPT) == 0);
	end(rev);
}

static void
ask_size_within(enum model_block block, int64_t i)
{
	(void)i;
	for (int k = 0; block == IN_REVERSE && k < 100; k++) {
		REQUIRE(lseek(file, 0, SEEK_HOLE) == 5);
		REQUIRE(lseek(file, -1, SEEK_END) == 4);
	}
}

static void
ask_size(enum model_block block, int64_t i)
{
	struct forkrev *inner = forkrev_new();

	(void)i;
	if (block == IN_FORWARD)
		REQUIRE(
		    model_run(inner, 1, ask_size_within) == model_expected(1));
	forkrev_free(inner);
}

/* All processes share the kernel's offset, also in a nested loop. */
static void
offsets(void)
{
	struct forkrev *rev = begin(3, 4);

	REQUIRE((file = open("five", O_RDWR | O_CREAT, 0600)) >= 0);
	REQUIRE(write(file, "12345", 5) == 5);
	REQUIRE(model_run(rev, 20, ask_size) == model_expected(20));
	end(rev);
	close(file);
}

static void
settings(void)
{
	struct forkrev *rev = begin(0, 5);

	REQUIRE_FAILED(rev, FORKREV_INVALID, "number of workers is 0");
	REQUIRE(forkrev_set_workers(rev, 257) == FORKREV_INVALID);
	REQUIRE(forkrev_set_workers(rev, 256) == FORKREV_OK);
	for (int64_t steps = 0; steps < 6; steps++)
		REQUIRE(model_run(rev, steps, count) == model_expected(steps));
	setenv("FORKREV_WORKERS", "two", 1);
	REQUIRE(model_run(rev, 3, NULL) == 0);
	REQUIRE_FAILED(rev, FORKREV_INVALID, "FORKREV_WORKERS is \"two\"");
	forkrev_free(rev);
}

/* Only the first pass takes time, so each replay is soon at its heels. */
static void
follow_first_pass(enum model_block block, int64_t i)
{
	if (block != IN_FORWARD)
		return;
	if (forkrev_first_pass()) {
		REQUIRE(tally->passed == i);
		nap();
		REQUIRE(tally->passed++ == i);
	}
	REQUIRE(i < tally->passed);
}

static void
overtaking(void)
{
	static const char *const names[] = { "parallel", "parallel:2" };

	for (size_t k = 0; k < LENGTH(names); k++) {
		struct forkrev *rev = begin(8, 12);

		forkrev_set_schedule(rev, names[k]);
		REQUIRE_THAT(model_run(rev, STEPS, follow_first_pass) ==
			model_expected(STEPS),
		    forkrev_message(rev));
		end(rev);
	}
}

/* A taped loop with two variables that are live between segments. */
static void
rotate(struct forkrev *rev, double *bar)
{
	struct forkrev_real v[2] = { { 1, 0 }, { 2, 0 } };

	forkrev_inputs(rev, v, bar, 2);
	forkrev_set_tape(rev, 1);
	FORKREV_FOR(rev, i, STEPS) {
		FORKREV_FORWARD {
			double weights[2] = { 1, (double)(i % 3) };
			struct forkrev_real sum = forkrev_statement(
			    v[0].value + weights[1] * v[1].value, v, weights,
			    2);

			v[0] = v[1];
			v[1] = sum;
			nap();
		}
		FORKREV_TURN {
			forkrev_seed(v[1], 1);
		}
	}
}

static void
live_variables(void)
{
	struct forkrev *rev = begin(3, 5);
	double bar[2] = { 0, 0 }, expected[2] = { 0, 1 };

	for (int i = STEPS - 1; i >= 0; i--) {
		double sum = expected[1];

		expected[1] = expected[0] + (i % 3) * sum;
		expected[0] = sum;
	}
	rotate(rev, bar);
	REQUIRE(bar[0] == expected[0] && bar[1] == expected[1]);
	end(rev);
}

int
main(int argc, char **argv)
{
	static const struct scenario scenarios[] = { SCENARIO(seeded),
		SCENARIO(output), SCENARIO(parallel), SCENARIO(lengths),
		SCENARIO(recorded), SCENARIO(input), SCENARIO(scratch),
		SCENARIO(failure), SCENARIO(recovery), SCENARIO(nested),
		SCENARIO(flags), SCENARIO(offsets), SCENARIO(settings),
		SCENARIO(overtaking), SCENARIO(live_variables) };

	(void)argc;
	/* Without interception, the runner's own files would count as input. */
	for (int fd = 3; fd < 256; fd++)
		close(fd);
	return run_scenario(scenarios, LENGTH(scenarios), argv);
}
