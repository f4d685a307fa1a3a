/* Calls a Fortran routine before, in and after a loop. */

#include "harness.h"

void say(int i);

static void
say_step(enum model_block block, int64_t i)
{
	if (block == IN_FORWARD)
		say((int)i + 1);
}

int
main(void)
{
	struct forkrev *rev = forkrev_new();

	forkrev_set_snapshots(rev, 2);
	say(0);
	REQUIRE(model_run(rev, 9, say_step) == model_expected(9));
	say(10);
	forkrev_free(rev);
	return 0;
}
