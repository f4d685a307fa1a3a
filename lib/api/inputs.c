/* The inputs of a context's derivative tape. */

#include <stdlib.h>

#include <bsd/stdlib.h>

#include "api/context.h"
#include "forkrev_tape.h"
#include "loop/taping.h"

int
forkrev_inputs(struct forkrev *rev, struct forkrev_real *inputs,
    double *adjoints, size_t count)
{
	struct tape_inputs *all;
	size_t at = 0;

	if (!context_may_change(rev, __func__))
		return FORKREV_EXHAUSTED;
	if ((count > 0 && inputs == NULL) ||
	    count > PTRDIFF_MAX / sizeof *inputs)
		return context_refuse(rev, CONTEXT_REGIONS, FORKREV_INVALID,
		    "%zu inputs at %p are impossible", count, (void *)inputs);
	if (forkrev_adjoint(rev, adjoints, count * sizeof *adjoints) !=
	    FORKREV_OK)
		return forkrev_status(rev);
	if ((all = reallocarray(
		 rev->inputs, rev->input_count + 1, sizeof *all)) == NULL)
		return context_refuse(rev, CONTEXT_REGIONS, FORKREV_EXHAUSTED,
		    "no memory for more inputs");
	rev->inputs = all;
	/* The same inputs again replace the old, and the oldest stay first. */
	for (size_t i = 0; i < rev->input_count; i++) {
		if (all[i].adjoints != adjoints)
			all[at++] = all[i];
	}
	/*
	 * The first id of a thread moves it to a range of its own, so take one
	 * before the inputs'.
	 */
	taping_new_id();
	all[at] = (struct tape_inputs){ forkrev_tape_.last + 1, (int64_t)count,
		inputs, adjoints };
	rev->input_count = at + 1;
	for (size_t i = 0; i < count; i++)
		inputs[i].id = taping_new_id();
	return FORKREV_OK;
}
