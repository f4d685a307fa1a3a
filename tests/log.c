/*
 * Loops for the debug log.  Each prints its blocks and its outcome, and leaves
 * its counts in a file, as shell variables.
 */

#include <sys/stat.h>

#include "harness.h"

#define STEPS 30

static void
print(enum model_block block, int64_t i)
{
	printf("%c%" PRId64 "\n", "ftr"[block], i);
}

static void
run(void (*also)(enum model_block, int64_t))
{
	static const char *const names[] = { "forks", "journal_saves",
		"journal_restores", "snapshots", "workers" };
	struct forkrev *rev = forkrev_new();
	uint64_t adjoint;
	FILE *counts;

	forkrev_set_snapshots(rev, 8);
	adjoint = model_run(rev, STEPS, also);
	REQUIRE(
	    adjoint == (forkrev_status(rev) == 0 ? model_expected(STEPS) : 0));
	printf("%" PRIx64 " %s\n", adjoint, forkrev_message(rev));
	REQUIRE((counts = fopen("counts", "w")) != NULL);
	fprintf(counts, "caller=%ld\n", (long)getpid());
	for (size_t k = 0; k < LENGTH(names); k++)
		fprintf(counts, "%s=%" PRId64 "\n", names[k],
		    forkrev_count(rev, names[k]));
	fclose(counts);
	forkrev_free(rev);
}

static void
plain(void)
{
	run(print);
}

static void
print_and_nap(enum model_block block, int64_t i)
{
	print(block, i);
	usleep(1000);
}

static void
napping(void)
{
	run(print_and_nap);
}

static void
set_umask(enum model_block block, int64_t i)
{
	if (block == IN_FORWARD && i == 11)
		umask(077);
}

static void
troubled(void)
{
	run(set_umask);
}

static void
write_much(enum model_block block, int64_t i)
{
	static char state[2 << 20];

	if (block == IN_FORWARD)
		memset(state, (int)i, sizeof state);
	__asm__ volatile("" : : "r"(state) : "memory");
}

static void
large(void)
{
	run(write_much);
}

/* The inner loop borrows the outer loop's log, and must leave it open. */
static void
nest(enum model_block block, int64_t i)
{
	struct forkrev *inner;

	if (block != IN_TURN)
		return;
	inner = forkrev_new();
	REQUIRE(model_run(inner, i, NULL) == model_expected(i));
	forkrev_free(inner);
}

static void
nested(void)
{
	run(nest);
}

static void
fail_in_replay(enum model_block block, int64_t i)
{
	if (block == IN_FORWARD && i == 0 && !forkrev_first_pass())
		forkrev_fail("a reason");
}

static void
failing(void)
{
	run(fail_in_replay);
}

int
main(int argc, char **argv)
{
	static const struct scenario scenarios[] = { SCENARIO(plain),
		SCENARIO(napping), SCENARIO(troubled), SCENARIO(large),
		SCENARIO(nested), SCENARIO(failing) };

	(void)argc;
	/* Without interception, the runner's own files would count as input. */
	for (int fd = 3; fd < 256; fd++)
		close(fd);
	return run_scenario(scenarios, LENGTH(scenarios), argv);
}
