/* The functions that libforkrev-mpi uses; see loop/group.h. */

#include "api/context.h"
#include "loop/run.h"
#include "os/runtime.h"

/*
 * A thread pool is not the group's, so stop it first, unless that would lose
 * its state.
 */
static int
count_threads(void)
{
	if (runtime_pool_has_state())
		return os_thread_count() - 1;
	return runtime_stop_pools(0, false);
}

int
forkrev_join_(struct forkrev *rev, struct forkrev_group_ *group, int status,
    const char *reason)
{
	if (rev == NULL)
		return FORKREV_EXHAUSTED;
	if ((rev->group = group) != NULL)
		group->threads = count_threads();
	return context_refuse(rev, CONTEXT_GROUP, status, "%s", reason);
}

struct forkrev_place_
forkrev_locate_(const struct forkrev *rev)
{
	struct forkrev_place_ place = { .group =
					    rev != NULL ? rev->group : NULL,
		.in_loop = run_current != NULL };

	/*
	 * A function's steps end when its tape is full, which differs from
	 * program to program.
	 */
	if (place.in_loop && run_current->loop.request.function == NULL) {
		place.phase = forkrev_phase_;
		place.step = run_current->walk.position;
	}
	for (const struct forkrev_run_ *run = run_current; run != NULL;
	     run = run->loop.outer)
		place.foreign = run->loop.request.context != rev;
	return place;
}

int
forkrev_refuse_(struct forkrev *rev, int status, const char *message)
{
	if (run_current != NULL) {
		effects_flush();
		report_abort(status, "failed: %s", message);
	}
	if (rev == NULL)
		return FORKREV_EXHAUSTED;
	summary_set_status(&rev->summary, status, message);
	return status;
}
