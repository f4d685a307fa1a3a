/* Real runs of every schedule, against store-everything and against the plan.
 */

#include <fenv.h>
#include <forkrev_plan.h>

#include "harness.h"

static struct tally {
	int64_t forward, conditions, first_passes, blocks;
} * tally;

static void
count_forward(enum model_block block, int64_t i)
{
	(void)i;
	tally->forward += block == IN_FORWARD;
}

/* The turn is one more step. */
static void
require_as_planned(const struct forkrev *rev, const char *schedule,
    int64_t steps, int64_t snapshots, const double *costs)
{
	struct forkrev_plan *plan =
	    forkrev_plan_new(schedule, steps + 1, snapshots, costs);

	fprintf(stderr, "%s, %" PRId64 ", %" PRId64 ": %s", schedule, steps,
	    snapshots, forkrev_report(rev));
	REQUIRE_OK(rev);
	REQUIRE(tally->forward == forkrev_plan_count(plan, "advances"));
	REQUIRE(forkrev_count(rev, "peak_snapshots") ==
	    forkrev_plan_count(plan, "snapshots"));
	forkrev_plan_free(plan);
}

static const char *const schedules[] = { "binomial", "treeverse",
	"treeverse:2,2", "bisection", "two-level", "multi-level",
	"multi-level:3,2,3", "store-all", "recompute-all", "non-uniform",
	"multi-step", "multi-step:3,1", "online", "parallel", "parallel:3" };

static void
every_schedule(void)
{
	uint64_t seed = 1;

	tally = shared(sizeof *tally);
	for (size_t n = 0; n < 7 * LENGTH(schedules); n++) {
		const char *schedule = schedules[n / 7];
		int64_t steps =
		    n % 7 < 3 ? (int64_t)n % 7 : 3 + (int64_t)draw(&seed, 40);
		int64_t snapshots = n % 2 ? 1 + (int64_t)draw(&seed, 12) : 0;
		struct forkrev *rev = forkrev_new();
		double costs[48];

		for (size_t i = 0; i < LENGTH(costs); i++)
			costs[i] = (double)(1 << draw(&seed, 9));
		forkrev_set_costs(rev, costs, steps);
		/* The costs make that one the default. */
		if (strcmp(schedule, "non-uniform") != 0)
			forkrev_set_schedule(rev, schedule);
		if (snapshots > 0)
			forkrev_set_snapshots(rev, snapshots);
		tally->forward = 0;
		REQUIRE(model_run(rev, steps, count_forward) ==
		    model_expected(steps));
		require_as_planned(rev, schedule, steps, snapshots, costs);
		forkrev_free(rev);
	}
}

enum ending { BY_CONDITION, BY_BREAK, BY_BREAK_IN_FOR };

static uint64_t state, adjoint;
static bool stacked;

/* One block of a loop that ends after `steps`.  True to break. */
static bool
block(struct forkrev *rev, int64_t i, int64_t last)
{
	FORKREV_FORWARD {
		if (stacked)
			forkrev_push(rev, &state, sizeof state);
		state = model_step(state, i);
		tally->forward++;
		tally->first_passes += forkrev_first_pass();
		return i == last;
	}
	FORKREV_REVERSE {
		if (stacked)
			forkrev_pop(rev, &state, sizeof state);
	}
	adjoint = mix(adjoint, state);
	return false;
}

static void
run_unknown(struct forkrev *rev, int64_t steps, enum ending ending)
{
	*tally = (struct tally){ 0 };
	state = MODEL_START;
	adjoint = 0;
	forkrev_adjoint(rev, &adjoint, sizeof adjoint);
	if (ending == BY_BREAK_IN_FOR) {
		FORKREV_FOR(rev, i, steps + steps % 3 * 7) {
			if (block(rev, i, steps - 1))
				break;
		}
	} else {
		FORKREV_WHILE(rev, i, ending == BY_BREAK || i < steps) {
			if (block(rev, i, ending == BY_BREAK ? steps - 1 : -1))
				break;
		}
	}
	REQUIRE_OK(rev);
	REQUIRE(adjoint == model_expected(steps));
	REQUIRE(tally->first_passes == steps &&
	    forkrev_count(rev, "steps") == steps);
}

static void
unknown_length(void)
{
	struct forkrev *rev = forkrev_new();
	uint64_t seed = 2;

	tally = shared(sizeof *tally);
	for (int64_t n = 0; n < 54; n++) {
		enum ending ending = (enum ending)(n % 3);
		int64_t steps =
		    n < 18 ? (n + 2) / 3 : 1 + (int64_t)draw(&seed, 50);
		int64_t snapshots = 1 + (int64_t)draw(&seed, 6);

		forkrev_set_snapshots(rev, snapshots);
		run_unknown(rev, steps, ending);
		REQUIRE(forkrev_count(rev, "peak_snapshots") <= snapshots);
		if (ending != BY_BREAK_IN_FOR)
			require_as_planned(
			    rev, "online", steps, snapshots, NULL);
	}
	forkrev_free(rev);
}

static void
with_value_stack(void)
{
	struct forkrev *rev = forkrev_new();
	uint64_t seed = 3;

	tally = shared(sizeof *tally);
	stacked = true;
	for (size_t n = 0; n < 3 * LENGTH(schedules); n++) {
		forkrev_set_schedule(rev, schedules[n / 3]);
		forkrev_set_snapshots(rev, 1 + (int64_t)draw(&seed, 9));
		forkrev_set_stack(rev, 1 + draw(&seed, 120));
		run_unknown(
		    rev, 1 + (int64_t)draw(&seed, 30), (enum ending)(n % 3));
	}
	run_unknown(rev, 0, BY_CONDITION);
	forkrev_free(rev);
}

/* The condition reads the step's input, prints, and changes the state. */
static void
reading_condition(void)
{
	struct forkrev *rev = forkrev_new();
	FILE *file = fopen("input", "w");
	int letter = 0;

	fputs("abcdefghij", file);
	REQUIRE(freopen("input", "r", file) != NULL);
	forkrev_set_snapshots(rev, 2);
	FORKREV_WHILE(rev, i, putchar('?') && (letter = fgetc(file)) != EOF) {
		FORKREV_TURN {
			printf("%" PRId64 "%d", i, letter);
		}
		FORKREV_REVERSE {
			putchar(letter);
		}
	}
	REQUIRE_OK(rev);
	fclose(file);
	forkrev_free(rev);
}

static void
different_length(void)
{
	struct forkrev *rev = forkrev_new();

	tally = shared(sizeof *tally);
	forkrev_set_snapshots(rev, 2);
	FORKREV_WHILE(rev, i, i < (tally->conditions++ > 20 ? 6 : 20)) {
	}
	REQUIRE_FAILED(rev, FORKREV_DIVERGED, "different number of steps");
	FORKREV_FOR(rev, i, 20) {
		FORKREV_FORWARD {
			if (i == 1 && tally->forward++ > 0)
				break;
		}
	}
	REQUIRE_FAILED(
	    rev, FORKREV_DIVERGED, "step 1 ends the loop on a replay");
	forkrev_set_stack(rev, 64);
	FORKREV_FOR(rev, i, 20) {
		FORKREV_FORWARD {
			if (i == 9 && tally->blocks++ == 0)
				break;
		}
	}
	REQUIRE_FAILED(rev, FORKREV_DIVERGED, "step 9 goes on");
	forkrev_free(rev);
}

/* The processes between the working one and the caller, by the kernel. */
static int64_t
ancestors(pid_t caller)
{
	int64_t count = 0;

	for (pid_t pid = getppid(); pid != caller; pid = parent_of(pid)) {
		REQUIRE(pid > 1);
		count++;
	}
	return count;
}

static void
evictions(void)
{
	struct forkrev *rev = forkrev_new();
	pid_t caller = getpid();

	forkrev_set_engine(rev, "fork");
	forkrev_set_snapshots(rev, 4);
	FORKREV_WHILE(rev, i, i < 80) {
		FORKREV_FORWARD {
			REQUIRE(ancestors(caller) <= 4);
		}
	}
	REQUIRE_OK(rev);
	forkrev_free(rev);
}

/* Step 2 waits, which no load on the machine can make cheap. */
static void
dear_step(enum model_block which, int64_t i)
{
	if (which == IN_FORWARD && i == 2) {
		usleep(150000);
		tally->forward++;
	}
}

static void
measured_costs(void)
{
	struct forkrev *rev = forkrev_new();
	double costs[3] = { 1, -1, 1 };

	tally = shared(sizeof *tally);
	forkrev_set_schedule(rev, "non-uniform");
	forkrev_set_snapshots(rev, 3);
	REQUIRE(model_run(rev, 19, dear_step) == model_expected(19));
	REQUIRE(tally->forward > 1 &&
	    strstr(forkrev_report(rev), "no costs until") != NULL);
	tally->forward = 0;
	REQUIRE(model_run(rev, 19, dear_step) == model_expected(19));
	REQUIRE(tally->forward == 1);
	REQUIRE(model_run(rev, 2, NULL) == model_expected(2));

	REQUIRE(forkrev_set_costs(rev, costs, 3) == FORKREV_INVALID);
	REQUIRE_FAILED(rev, FORKREV_INVALID, "cost of step 1");
	forkrev_set_costs(rev, costs, 1);
	model_run(rev, 2, NULL);
	REQUIRE_FAILED(rev, FORKREV_INVALID, "2 steps but 1 costs");
	forkrev_set_schedule(rev, "multi-level:1,1");
	model_run(rev, 4, NULL);
	REQUIRE_FAILED(rev, FORKREV_INVALID, "reach 4 steps");
	REQUIRE(forkrev_set_schedule(rev, NULL) == FORKREV_INVALID);
	forkrev_free(rev);
}

static void
require_flags(enum model_block which, int64_t i)
{
	(void)which;
	(void)i;
	REQUIRE(fetestexcept(FE_ALL_EXCEPT) == FE_DIVBYZERO);
}

/* The flags are part of the state: a loop may neither raise nor clear one. */
static void
run_with_flag(struct forkrev *rev, int64_t steps)
{
	feclearexcept(FE_ALL_EXCEPT);
	feraiseexcept(FE_DIVBYZERO);
	REQUIRE_THAT(
	    model_run(rev, steps, require_flags) == model_expected(steps),
	    forkrev_message(rev));
	REQUIRE(fetestexcept(FE_ALL_EXCEPT) == FE_DIVBYZERO);
}

static void
costs_and_flags(void)
{
	static double costs[3000];
	int64_t steps = setting("STEPS", 25);
	struct forkrev *rev = forkrev_new();
	uint64_t seed = 4;

	for (size_t i = 0; i < LENGTH(costs); i++)
		costs[i] = 0.1 * (double)(1 + draw(&seed, 99));
	forkrev_set_snapshots(rev, 5);
	feclearexcept(FE_ALL_EXCEPT);
	forkrev_set_costs(rev, costs, steps);
	REQUIRE(fetestexcept(FE_ALL_EXCEPT) == 0);
	run_with_flag(rev, steps);

	/* Without given costs, the first loop measures them for the second. */
	forkrev_set_costs(rev, NULL, 0);
	forkrev_set_schedule(rev, "non-uniform");
	run_with_flag(rev, steps);
	REQUIRE(strstr(forkrev_report(rev), "no costs until") != NULL);
	run_with_flag(rev, steps);
	REQUIRE(strstr(forkrev_report(rev), "no costs") == NULL);
	forkrev_free(rev);
}

int
main(int argc, char **argv)
{
	static const struct scenario scenarios[] = { SCENARIO(every_schedule),
		SCENARIO(unknown_length), SCENARIO(with_value_stack),
		SCENARIO(reading_condition), SCENARIO(different_length),
		SCENARIO(evictions), SCENARIO(measured_costs),
		SCENARIO(costs_and_flags) };

	(void)argc;
	return run_scenario(scenarios, LENGTH(scenarios), argv);
}
