/* The memory budget, held against the kernel's own accounting. */

#include "harness.h"

#define MIB   ((size_t)1 << 20)
#define STEPS 60

static pid_t caller;
static long *peak;
static int64_t quiet_steps; /* that write one byte, and then all nap */

static long
weight(pid_t pid)
{
	return proc_field(pid, "smaps_rollup", "\nPss:");
}

/* From the working process: itself, its children and its ancestors, in KiB. */
static void
measure(void)
{
	long total = weight(first_child()) +
	    weight((pid_t)proc_field(getpid(), "children", " ")) +
	    weight(caller);

	for (pid_t pid = getpid(); pid != caller; pid = parent_of(pid))
		total += weight(pid);
	*peak = total > *peak ? total : *peak;
}

/* Each step writes `window` bytes, `stride` further on than the last. */
static struct forkrev *
sweep(size_t size, size_t window, size_t stride, int64_t steps, size_t limit)
{
	struct forkrev *rev = forkrev_new();
	unsigned char *state = malloc(size);
	int64_t sum = 0;

	caller = getpid();
	peak = shared(sizeof *peak);
	memset(state, 0xff, size);
	forkrev_adjoint(rev, &sum, sizeof sum);
	forkrev_set_snapshots(rev, 30);
	if (limit > 0)
		forkrev_set_memory(rev, limit);
	FORKREV_FOR(rev, i, steps) {
		FORKREV_FORWARD {
			memset(state + stride * (size_t)i, (int)(i % 100),
			    i < quiet_steps ? 1 : window);
			if (quiet_steps > 0) {
				usleep(2000);
				measure();
			}
		}
		FORKREV_REVERSE {
			if (i > 0)
				sum += state[stride * (size_t)(i - 1)] ==
				    (i - 1) % 100;
			if (limit > 0 && i % 8 == 3)
				measure();
		}
	}
	REQUIRE(sum == (forkrev_status(rev) == 0 ? steps - 1 : 0));
	free(state);
	return rev;
}

static void
dense(void)
{
	struct forkrev *rev = sweep(2 * MIB, 2 * MIB, 0, STEPS, 24 * MIB);

	REQUIRE_OK(rev);
	REQUIRE(*peak > 12L * 1024 && *peak <= 24L * 1024);
	REQUIRE(strstr(forkrev_report(rev), "snapshots lowered") != NULL);
	forkrev_free(rev);
}

/* The slots that are made ready ahead, and the helper's state, count too. */
static void
workers(void)
{
	setenv("FORKREV_WORKERS", "2", 1);
	for (quiet_steps = 1; quiet_steps < STEPS; quiet_steps += 24) {
		struct forkrev *rev =
		    sweep(4 * MIB, 4 * MIB, 0, STEPS, 44 * MIB);

		REQUIRE_OK(rev);
		REQUIRE_THAT(*peak <= 44L * 1024, forkrev_report(rev));
		forkrev_free(rev);
	}
}

/* What counts is the written part, not the size of the state. */
static void
sparse(void)
{
	struct forkrev *rev = sweep(32 * MIB, 8192, 0, STEPS, 64 * MIB);

	REQUIRE_OK(rev);
	REQUIRE(*peak > 32L * 1024 && *peak <= 64L * 1024);
	REQUIRE(forkrev_count(rev, "snapshots") == 30);
	forkrev_free(rev);
}

static void
too_small(void)
{
	struct forkrev *rev = sweep(16 * MIB, 16 * MIB, 0, 4, 28 * MIB);

	REQUIRE_FAILED(rev, FORKREV_EXHAUSTED, "raise FORKREV_MEMORY");
	forkrev_free(rev);
}

static void
growing(void)
{
	struct forkrev *rev = sweep(32 * MIB, 65536, 65536, 500, 0);

	REQUIRE_OK(rev);
	REQUIRE(strstr(forkrev_report(rev), "keeps growing") != NULL);
	REQUIRE(forkrev_count(rev, "forks") < 250);
	forkrev_free(rev);
}

static void
vast(void)
{
	struct forkrev *rev = forkrev_new();

	REQUIRE(mmap(NULL, (size_t)1 << 40, PROT_READ | PROT_WRITE,
		    MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1,
		    0) != MAP_FAILED);
	REQUIRE(model_run(rev, 20, NULL) == model_expected(20));
	REQUIRE(strstr(forkrev_report(rev), "address space") != NULL);
	forkrev_free(rev);
}

/* A process and all below it, in KiB. */
static long
tree_weight(pid_t pid)
{
	char path[96], children[1024] = "", *next = children;
	long total, child;
	int fd;

	/* This comes first: a later child would count some pages again. */
	snprintf(path, sizeof path, "/proc/%ld/task/%ld/children", (long)pid,
	    (long)pid);
	if ((fd = open(path, O_RDONLY)) < 0)
		return 0;
	total = read(fd, children, sizeof children - 1) >= 0 ? weight(pid) : 0;
	close(fd);
	while ((child = strtol(next, &next, 10)) > 0)
		total += tree_weight((pid_t)child);
	return total;
}

#define STATE (2 * MIB)

static unsigned char *dense_state;
static int64_t scratch_below; /* the step; 0 if forward blocks write instead */

/* Blocks nap, so that any number of cores makes room for workers. */
static void
write_and_weigh(enum model_block block, int64_t i)
{
	if (scratch_below > 0 ? block == IN_REVERSE && i < scratch_below :
				block == IN_FORWARD)
		memset(dense_state, (int)i, STATE);
	usleep(block == IN_FORWARD ? 2000 : 500);
	if (block != IN_FORWARD && i % 3 == 0) {
		long total = tree_weight(caller);

		*peak = total > *peak ? total : *peak;
	}
}

/* The limit has room for the program and for so many more states. */
static struct forkrev *
share_out(const char *schedule, int workers, int64_t snapshots, size_t states)
{
	struct forkrev *rev = forkrev_new();
	size_t limit;

	caller = getpid();
	peak = shared(sizeof *peak);
	dense_state = memset(malloc(STATE), 0xff, STATE);
	limit = (size_t)proc_field(caller, "status", "VmRSS:") * 1024 +
	    states * STATE + STATE / 2;
	forkrev_set_schedule(rev, schedule);
	forkrev_set_workers(rev, workers);
	forkrev_set_snapshots(rev, snapshots);
	forkrev_set_memory(rev, limit);
	REQUIRE(model_run(rev, 33, write_and_weigh) == model_expected(33));
	fprintf(stderr, "%ld of %zu KiB: %s", *peak, limit / 1024,
	    forkrev_report(rev));
	REQUIRE((size_t)*peak <= limit / 1024);
	free(dense_state);
	return rev;
}

/* The snapshots fit, but not with a working state for each worker. */
static void
many_workers(void)
{
	forkrev_free(share_out("binomial", 6, 6, 7));
	forkrev_free(share_out("binomial", 2, 6, 6));
}

/* A journal's states may grow when its workers have started. */
static void
late_growth(void)
{
	struct forkrev *rev;

	scratch_below = 26;
	rev = share_out("binomial", 4, 5, 6);
	REQUIRE(
	    forkrev_count(rev, "snapshots") + forkrev_count(rev, "workers") <=
	    6);
	forkrev_free(rev);
}

/* Its workers start before the size of a state is known. */
static void
parallel(void)
{
	struct forkrev *rev = share_out("parallel", 8, 12, 4);

	REQUIRE(strstr(forkrev_report(rev), "memory is too short") != NULL);
	forkrev_free(rev);
	rev = share_out("parallel", 8, 12, 16);
	REQUIRE(forkrev_count(rev, "workers") > 1 &&
	    strstr(forkrev_report(rev), "one worker") == NULL);
	forkrev_free(rev);
}

/* A snapshot whose child has returned holds its own copy of the adjoints. */
static void
wide_adjoint(void)
{
	struct forkrev *rev = forkrev_new();
	unsigned char *adjoint = calloc(1, STATE);

	caller = getpid();
	peak = shared(sizeof *peak);
	forkrev_adjoint(rev, adjoint, STATE);
	forkrev_set_schedule(rev, "bisection");
	forkrev_set_memory(rev, 8 * MIB);
	FORKREV_FOR(rev, i, 47) {
		FORKREV_REVERSE {
			memset(adjoint, adjoint[0] + 1, STATE);
			measure();
		}
	}
	REQUIRE_OK(rev);
	REQUIRE(adjoint[STATE - 1] == 47);
	REQUIRE(*peak <= 8L * 1024);
	forkrev_free(rev);
	free(adjoint);
}

static void
large_stack(void)
{
	struct forkrev *rev = forkrev_new();

	forkrev_set_memory(rev, 32 * MIB);
	forkrev_set_stack(rev, 32 * MIB);
	REQUIRE(model_run(rev, 4, NULL) == 0);
	REQUIRE_FAILED(rev, FORKREV_EXHAUSTED, "and its value stack need");
	forkrev_free(rev);
}

int
main(int argc, char **argv)
{
	static const struct scenario scenarios[] = { SCENARIO(dense),
		SCENARIO(workers), SCENARIO(sparse), SCENARIO(too_small),
		SCENARIO(growing), SCENARIO(vast), SCENARIO(many_workers),
		SCENARIO(late_growth), SCENARIO(parallel),
		SCENARIO(wide_adjoint), SCENARIO(large_stack) };

	(void)argc;
	return run_scenario(scenarios, LENGTH(scenarios), argv);
}
