/* Plans for several workers, held against the simulator and the paper. */

#include <sys/param.h>

#include <forkrev_plan.h>

#include "harness.h"
#include "plan/overlap.h"
#include "plan/parallel.h"
#include "plan/worker_simulation.h"

static struct plan_node nodes[PLAN_MOST_NODES];
static struct worker_plan jobs = { .nodes = nodes };

static struct worker_simulation
played(struct worker_simulation simulation)
{
	const char *fault = worker_simulation_play(&simulation, &jobs);

	REQUIRE_THAT(fault == NULL, fault);
	REQUIRE(simulation.busy <= jobs.workers);
	return simulation;
}

/* Four nodes and two workers.  Node 1 takes over the slot of node 3. */
static void
by_hand(void)
{
	enum { NONE = PLAN_NONE };

	jobs = (struct worker_plan){ 4, 3, 2, true, { 4, 2 }, nodes };
	nodes[0] = (struct plan_node){ NONE, 0, 0, NONE, { NONE, NONE } };
	nodes[1] = (struct plan_node){ 0, 1, 2, 3, { NONE, 1 } };
	nodes[2] = (struct plan_node){ 0, 0, 1, NONE, { 6, 3 } };
	nodes[3] = (struct plan_node){ 2, 0, 2, NONE, { 7, 5 } };
}

static void
simulator_counts(void)
{
	struct worker_simulation result;

	by_hand();
	result = played((struct worker_simulation){ .reverse = 2 });
	REQUIRE(result.time == 11 && result.stalled == 0 && result.busy == 2);
	REQUIRE(result.processes == 3 && result.counts.snapshots == 2);
	REQUIRE(result.counts.advances == 4 && result.counts.repetitions == 2);
	result = played((struct worker_simulation){ .reverse = 0.25 });
	REQUIRE(result.time == 4.75 && result.stalled == 0.75);
	result =
	    played((struct worker_simulation){ .reverse = 1, .recording = 1 });
	REQUIRE(result.time == 9 && result.stalled == 1);

	/* Now node 1 sets off at once, and waits for its slot on arrival. */
	jobs.pooled = false;
	result = played((struct worker_simulation){ .reverse = 0.25 });
	REQUIRE(result.time == 4 && result.processes == 4);
	result =
	    played((struct worker_simulation){ .reverse = 1, .copy = 0.5 });
	REQUIRE(result.time == 10);
	result = played((struct worker_simulation){
	    .reverse = 0.25, .late_workers = true });
	REQUIRE(result.time == 4.75);
}

static void
simulator_objects(void)
{
	static const struct {
		int32_t *field, value;
		const char *text;
	} faults[] = { { &nodes[1].parent, 2, "not there" },
		{ &nodes[1].parent, PLAN_NONE, "not there" },
		{ &nodes[1].predecessor, PLAN_NONE, "in use" },
		{ &nodes[1].slot, 1, "in use" },
		{ &nodes[1].slot, 3, "slot that does not exist" },
		{ &nodes[1].slot, PLAN_NONE, "without a slot" },
		{ &nodes[1].predecessor, 4, "predecessor that does not exist" },
		{ &nodes[1].predecessor, 0, "deadlock" },
		{ &nodes[1].worker, 0, "wrong worker" },
		{ &nodes[3].next[JOB_REVERSE], 3, "out of order" },
		{ &nodes[1].next[JOB_ADVANCE], 2, "twice" },
		{ &nodes[1].next[JOB_REVERSE], PLAN_NONE, "missing" },
		{ &jobs.first[1], PLAN_NONE, "missing" },
		{ &jobs.first[1], 8, "job that does not exist" },
		{ &jobs.count, 0, "too few" } };

	for (size_t n = 0; n < LENGTH(faults); n++) {
		const char *fault;

		by_hand();
		*faults[n].field = faults[n].value;
		fault = worker_simulation_play(
		    &(struct worker_simulation){ .reverse = 1 }, &jobs);
		REQUIRE_THAT(
		    fault != NULL && strstr(fault, faults[n].text) != NULL,
		    faults[n].text);
	}
}

/* In the paper's model, with its unit of time to record a step. */
static void
never_stalls(int32_t steps, int64_t a)
{
	struct worker_simulation result;

	parallel_plan(steps, a, &jobs);
	result = played(
	    (struct worker_simulation){ .reverse = (double)a, .recording = 1 });
	REQUIRE(result.time == (double)((1 + a) * steps));
	REQUIRE(result.stalled == 0);
	REQUIRE(result.processes == jobs.slots);
	REQUIRE(result.counts.snapshots <= MAX(jobs.slots - 1, 1));
	REQUIRE(parallel_processes(steps, a) == jobs.slots);
}

/* MOST=2097152 plays all that a worker plan can hold. */
static void
lengths(void)
{
	static const int32_t known[][10] = { { 1, 2, 3, 5, 8, 13, 21, 34, 55,
						 89 },
		{ 1, 2, 4, 8, 16, 32, 64, 128, 256, 512 },
		{ 1, 2, 5, 11, 26, 59, 137, 314, 725, 1667 } };
	long most = MIN(setting("MOST", 50000), PLAN_MOST_NODES);

	for (int a = 1; a <= PARALLEL_MOST_OPTIMAL; a++) {
		int32_t length = 1, next = 2;

		for (int p = 1; length <= most; p++) {
			int32_t after = next + a * length;

			REQUIRE(
			    a > 3 || p > 10 || length == known[a - 1][p - 1]);
			never_stalls(length, a);
			REQUIRE(jobs.slots == p);
			REQUIRE(a > 2 || p < 3 || jobs.workers == (p + 1) / 2);
			printf("a %d: %d steps, %d processes, %d workers\n", a,
			    length, p, jobs.workers);
			if (length < most) {
				never_stalls(length + 1, a);
				REQUIRE(jobs.slots == p + 1);
			}
			length = next;
			next = after;
		}
	}
}

static void
any_length(void)
{
	static const int64_t costs[] = { 1, 2, 3, 4, 5, 6, 9, 40, INT32_MAX };
	uint64_t seed = 1;

	for (size_t n = 0; n < LENGTH(costs); n++) {
		double a = (double)costs[n];
		int slots = 1, workers = 1;

		for (int32_t steps = 1; steps < 4000;
		     steps += steps < 200 ? 1 : 1 + (int32_t)draw(&seed, 400)) {
			double dearer = a + (double)draw(&seed, 8) / 4;

			never_stalls(steps, costs[n]);
			REQUIRE(jobs.slots >= slots && jobs.workers >= workers);
			slots = jobs.slots;
			workers = jobs.workers;
			REQUIRE(played((struct worker_simulation){
					   .reverse = dearer })
				    .time == steps - 1 + dearer * steps);
			for (int32_t i = 1; i < steps; i++)
				REQUIRE(parallel_split(nodes[i].parent, i + 1,
					    costs[n]) == i);
		}
	}
}

/* Recovery and the journal hand back ranges that are not in the tree. */
static void
any_range(void)
{
	uint64_t seed = 2;

	for (int n = 0; n < 20000; n++) {
		int64_t a = 1 + (int64_t)draw(&seed, n % 4 ? 6 : INT32_MAX);
		int64_t end = INT64_MAX >> draw(&seed, 62);
		int64_t start = end - 2 -
		    (int64_t)(mix(seed, 3) % (uint64_t)(end - 1) >>
			draw(&seed, 40));
		int64_t middle = parallel_split(start, end, a);

		REQUIRE(start < middle && middle < end);
	}
}

static void
overlap(void)
{
	uint64_t seed = 3;

	for (int n = 0; n < setting("CASES", 1500); n++) {
		int32_t held[300] = { 0 };
		struct overlap problem = { .held = held, .held_count = 1 };
		struct overlap_weights weights = { { 0 } };
		struct worker_simulation result;
		double time;
		uint64_t rarity = 1 + draw(&seed, 100);

		problem.count = 1 + (int32_t)draw(&seed, n % 3 ? 40 : 700);
		problem.slots =
		    1 + (int32_t)draw(&seed, n % 7 ? 12 : LENGTH(held));
		problem.workers = 2 + (int)draw(&seed, n % 2 ? 3 : 63);
		problem.reverse = (double)(1 + draw(&seed, 40)) / 8;
		problem.copy = (double)draw(&seed, 4) / 4;
		for (int32_t i = 1; i < problem.count; i++) {
			if (problem.held_count < problem.slots &&
			    draw(&seed, rarity) == 0)
				held[problem.held_count++] = i;
		}
		for (int i = 0; n % 5 > 0 && i < OVERLAP_WEIGHTS; i++)
			weights.values[i] = (double)draw(&seed, 81) / 10 - 4;

		time = overlap_plan(&problem, &weights, &jobs);
		result = played((struct worker_simulation){
		    .reverse = problem.reverse, .copy = problem.copy });
		REQUIRE(result.time <= time);
		REQUIRE(jobs.count == problem.count && !jobs.pooled);
		REQUIRE(jobs.slots <= problem.slots);
		REQUIRE(jobs.workers <= problem.workers);
		REQUIRE(result.counts.snapshots <= jobs.slots);
		REQUIRE(result.processes <= jobs.slots + jobs.workers);
		for (int32_t i = 0, k = 0; i < problem.count; i++) {
			bool is_held = k < problem.held_count && held[k] == i;

			REQUIRE(is_held == (nodes[i].parent == PLAN_NONE));
			REQUIRE(!is_held || nodes[i].slot == k++);
		}
		if (n % 50 == 0)
			REQUIRE(overlap_tune(&problem, &weights, 5000) <= time);
	}
}

/* Carry out the public actions on the model, as a user's program would. */
static void
follow(struct forkrev_plan *plan, double reverse)
{
	int64_t steps = forkrev_plan_count(plan, "steps"), advances = 0;
	int64_t snapshots = forkrev_plan_count(plan, "snapshots");
	uint64_t working[64] = { MODEL_START }, slots[200] = { 0 }, adjoint = 0;
	double free_at[64] = { 0 }, now = 0;
	struct forkrev_action a;

	while (forkrev_plan_next(plan, &a) > 0) {
		uint64_t *state = &working[a.worker];

		REQUIRE(a.worker < forkrev_plan_count(plan, "workers"));
		REQUIRE(a.slot < snapshots);
		REQUIRE(a.time >= now && a.time >= free_at[a.worker]);
		now = a.time;
		if (a.kind == FORKREV_PLAN_SAVE) {
			slots[a.slot] = *state;
		} else if (a.kind == FORKREV_PLAN_RESTORE) {
			*state = slots[a.slot];
		} else if (a.kind == FORKREV_PLAN_ADVANCE) {
			for (int64_t i = a.step; i < a.to; i++, advances++)
				*state = model_step(*state, i);
			free_at[a.worker] = now + (double)(a.to - a.step);
		} else {
			adjoint = mix(adjoint, *state);
			*state = 0;
			free_at[a.worker] = now + reverse;
		}
	}
	REQUIRE(adjoint == model_expected(steps - 1));
	REQUIRE(advances == forkrev_plan_count(plan, "advances"));
	REQUIRE(free_at[0] == forkrev_plan_time(plan));
}

static void
public_plans(void)
{
	static const char *const schedules[] = { "parallel", "parallel:3",
		"binomial", "parallel:2", "online", "two-level", "multi-step",
		"store-all", "recompute-all" };
	uint64_t seed = 4;

	for (size_t n = 0; n < 8 * LENGTH(schedules); n++) {
		int64_t steps = 1 + (int64_t)draw(&seed, n % 4 ? 60 : 3);
		int64_t snapshots = 1 + (int64_t)draw(&seed, 12);
		int workers = 1 + (int)draw(&seed, 6);
		double reverse = (double)(1 + draw(&seed, 8)) / 2;
		struct forkrev_plan *plan = forkrev_plan_new(
		    schedules[n % LENGTH(schedules)], steps, snapshots, NULL);

		REQUIRE(forkrev_plan_set_workers(plan, workers, reverse) == 0);
		REQUIRE(forkrev_plan_count(plan, "snapshots") <= snapshots);
		REQUIRE(forkrev_plan_count(plan, "workers") <= workers);
		REQUIRE(forkrev_plan_count(plan, "processes") <=
		    snapshots + workers);
		follow(plan, reverse);
		follow(plan, reverse);
		REQUIRE(forkrev_plan_set_workers(plan, 0, 2) == 0);
		follow(plan, 2);
		forkrev_plan_free(plan);
	}
}

static void
refuses(int64_t steps, const double *costs, int workers, double reverse,
    const char *text)
{
	struct forkrev_plan *plan = forkrev_plan_new(NULL, steps, 2, costs);

	REQUIRE(forkrev_plan_set_workers(plan, workers, reverse) == -1);
	REQUIRE(strstr(forkrev_plan_error(plan), text) != NULL);
	REQUIRE(forkrev_plan_time(plan) == -1);
	forkrev_plan_free(plan);
}

static void
bad_plans(void)
{
	refuses(9, NULL, -1, 1, "workers are -1");
	refuses(9, NULL, 257, 1, "workers are 257");
	refuses(9, NULL, 2, -1, "a reversal costs");
	refuses(9, NULL, 2, NAN, "a reversal costs");
	refuses(9, NULL, 2, INFINITY, "a reversal costs");
	refuses(PLAN_MOST_NODES + 1, NULL, 2, 1, "at most 2097152");
	refuses(3, (double[]){ 1, 2, 3 }, 2, 1, "equal cost");
	REQUIRE(forkrev_plan_set_workers(NULL, 2, 1) == -1);
}

int
main(int argc, char **argv)
{
	static const struct scenario scenarios[] = { SCENARIO(simulator_counts),
		SCENARIO(simulator_objects), SCENARIO(lengths),
		SCENARIO(any_length), SCENARIO(any_range), SCENARIO(overlap),
		SCENARIO(public_plans), SCENARIO(bad_plans) };

	(void)argc;
	return run_scenario(scenarios, LENGTH(scenarios), argv);
}
