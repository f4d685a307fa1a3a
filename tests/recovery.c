/* Loops that lose processes.  The faults come from kills or from faults.c. */

#include <sys/resource.h>

#include <signal.h>

#include "harness.h"

#define STEPS 20

struct plot {
	int64_t blocks;	    /* that have run */
	int64_t strikes[3]; /* the blocks that kill */
	uint64_t seed;
	int kills;
};

static struct plot *plot;
static pid_t caller;

/* Kill this process, its reference process or an ancestor below the caller. */
static void
strike(void)
{
	pid_t tree[STEPS + 4], pid = first_child();
	size_t count = 0;

	if (pid > 0)
		tree[count++] = pid;
	for (pid = getpid(); pid != caller; pid = parent_of(pid)) {
		/* An earlier kill is still running its course. */
		if (pid <= 1 || count == LENGTH(tree))
			return;
		tree[count++] = pid;
	}
	plot->kills++;
	kill(tree[draw(&plot->seed, count)], SIGKILL);
}

static void
strike_sometimes(enum model_block block, int64_t i)
{
	(void)block;
	(void)i;
	plot->blocks++;
	for (size_t n = 0; n < LENGTH(plot->strikes); n++) {
		if (plot->blocks == plot->strikes[n])
			strike();
	}
}

static void
kills(void)
{
	int recovered = 0, runs = (int)setting("RUNS", 100);

	plot = shared(sizeof *plot);
	caller = getpid();
	for (int run = 0; run < runs; run++) {
		struct forkrev *rev = forkrev_new();
		uint64_t seed = (uint64_t)run;

		*plot = (struct plot){ .seed = seed };
		for (uint64_t n = draw(&seed, 3); n < 3; n++)
			plot->strikes[n] =
			    1 + (int64_t)draw(&seed, (uint64_t)2 * STEPS);
		forkrev_set_snapshots(rev, 2 + (int64_t)draw(&seed, 6));
		REQUIRE(model_run(rev, STEPS, strike_sometimes) ==
			model_expected(STEPS) ||
		    forkrev_status(rev) != 0);
		REQUIRE_OK(rev);
		REQUIRE(plot->kills > 0);
		recovered += strstr(forkrev_report(rev), "recovered") != NULL;
		forkrev_free(rev);
	}
	/* A reference process that has done its work is not missed. */
	REQUIRE(recovered > runs / 2);
}

/* Each block writes, perhaps dies, and writes again. */
static void
print_and_die(enum model_block block, int64_t i)
{
	dprintf(STDOUT_FILENO, "%d:%" PRId64, (int)block, i);
	if (++plot->blocks % 23 == 0 && plot->kills++ < 5)
		raise(SIGKILL);
	printf(" done\n");
}

static void
output(void)
{
	struct forkrev *rev = forkrev_new();

	plot = shared(sizeof *plot);
	plot->kills = getenv("PLAIN") != NULL ? 5 : 0;
	forkrev_set_snapshots(rev, 5);
	REQUIRE(model_run(rev, STEPS, print_and_die) == model_expected(STEPS));
	fputs(forkrev_report(rev), stderr);
	forkrev_free(rev);
}

static void
die_often(enum model_block block, int64_t i)
{
	if (block == IN_FORWARD && i > plot->blocks) {
		plot->blocks = i;
		raise(SIGKILL);
	}
}

static void
bounded(void)
{
	struct forkrev *rev = forkrev_new();

	plot = shared(sizeof *plot);
	REQUIRE(model_run(rev, 100, die_often) == 0);
	REQUIRE_FAILED(rev, FORKREV_EXHAUSTED, "SIGKILL after 16 recoveries");
	forkrev_free(rev);
}

static void
allocate(enum model_block block, int64_t i)
{
	char *volatile memory = malloc(300000);

	(void)block;
	(void)i;
	free(memory);
}

/* Prints the report.  The gradient is right or the error is clear. */
static void
either(void)
{
	struct forkrev *rev = forkrev_new();
	uint64_t expected = model_expected(8), adjoint;

	forkrev_set_snapshots(rev, 5);
	setenv("FAULTS_ARMED", "1", 1);
	adjoint = model_run(rev, 8, allocate);
	unsetenv("FAULTS_ARMED");
	REQUIRE(adjoint == (forkrev_status(rev) == 0 ? expected : 0));
	fputs(forkrev_report(rev), stdout);
	forkrev_free(rev);
}

static void
no_descriptors(void)
{
	struct forkrev *rev = forkrev_new();
	struct rlimit old, none;

	getrlimit(RLIMIT_NOFILE, &old);
	none = (struct rlimit){ 3, old.rlim_max };
	setrlimit(RLIMIT_NOFILE, &none);
	REQUIRE(model_run(rev, 8, NULL) == 0);
	setrlimit(RLIMIT_NOFILE, &old);
	REQUIRE_FAILED(rev, FORKREV_EXHAUSTED, "ulimit -n");
	forkrev_free(rev);
}

static void
terminate_often(enum model_block block, int64_t i)
{
	if (block == IN_FORWARD && i > plot->blocks && plot->kills++ < 10) {
		plot->blocks = i;
		raise(SIGTERM);
	}
}

/* Each loss costs snapshots, but a quarter of them stay. */
static void
terminated(void)
{
	struct forkrev *rev = forkrev_new();

	plot = shared(sizeof *plot);
	forkrev_set_snapshots(rev, 16);
	REQUIRE(
	    model_run(rev, STEPS, terminate_often) == model_expected(STEPS));
	REQUIRE(forkrev_count(rev, "recoveries") == 10);
	REQUIRE(forkrev_count(rev, "snapshots") == 4);
	forkrev_free(rev);
}

int
main(int argc, char **argv)
{
	static const struct scenario scenarios[] = { SCENARIO(kills),
		SCENARIO(output), SCENARIO(bounded), SCENARIO(either),
		SCENARIO(no_descriptors), SCENARIO(terminated) };

	(void)argc;
	return run_scenario(scenarios, LENGTH(scenarios), argv);
}
