/* The context: what the user sets before a loop, and reads after it. */

#ifndef API_CONTEXT_H
#define API_CONTEXT_H

#include "loop/request.h"
#include "report/report.h"

/* Each can be refused, and then fails every loop until it is put right. */
enum context_subject {
	CONTEXT_SNAPSHOTS,
	CONTEXT_MEMORY,
	CONTEXT_WORKERS,
	CONTEXT_ENGINE,
	CONTEXT_SCHEDULE,
	CONTEXT_STRATEGY,
	CONTEXT_COSTS,
	CONTEXT_HOOK,
	CONTEXT_REGIONS,
	CONTEXT_GROUP,
	CONTEXT_SUBJECTS
};

struct forkrev {
	struct settings settings;
	struct costs costs;
	struct regions adjoints, results;
	struct hooks hooks;
	struct tape_inputs *inputs;
	size_t input_count;
	struct forkrev_group_ *group; /* or NULL */
	struct refusal {
		int status;
		char message[320];
	} refusals[CONTEXT_SUBJECTS];

	struct forkrev_run_ *run; /* in a process of its loop; else NULL */

	/* Of the last loop. */
	struct summary summary;
	char report[2048];
};

/*
 * Whether a function may change the context.  Inside the context's own loop the
 * change would be lost, so that ends the loop instead.
 */
bool context_may_change(const struct forkrev *rev, const char *function);

/* Both return the status. */
int context_accept(struct forkrev *rev, enum context_subject subject);
PRINTF_LIKE(4)
int context_refuse(struct forkrev *rev, enum context_subject subject,
    int status, const char *format, ...);

/* The first refusal that stands, or NULL. */
const struct refusal *context_refusal(const struct forkrev *rev);

#endif
