/* What the user can learn about the last loop. */

#include <string.h>

#include "api/context.h"
#include "loop/run.h"
#include "report/figures.h"

int
forkrev_status(const struct forkrev *rev)
{
	const struct refusal *refusal;

	if (rev == NULL)
		return FORKREV_EXHAUSTED;
	/*
	 * The failure of a nested loop is the block's to handle, once it has
	 * asked.
	 */
	if (run_current != NULL)
		walk_inner_noticed(run_current, rev);
	refusal = context_refusal(rev);
	return refusal != NULL ? refusal->status : rev->summary.status;
}

const char *
forkrev_message(const struct forkrev *rev)
{
	const struct refusal *refusal;

	if (rev == NULL)
		return "the context is null, as when forkrev_new has no memory";
	if ((refusal = context_refusal(rev)) != NULL)
		return refusal->message;
	return rev->summary
	    .notes[rev->summary.status != FORKREV_OK ? NOTE_FAILURE :
						       NOTE_WARNING];
}

const char *
forkrev_report(const struct forkrev *rev)
{
	return rev != NULL ? rev->report : "";
}

int64_t
forkrev_count(const struct forkrev *rev, const char *name)
{
	for (int i = 0; rev != NULL && name != NULL && i < FIGURES; i++) {
		if (strcmp(figures_names[i], name) == 0)
			return figures_take(&rev->summary).counts[i];
	}
	return -1;
}
