/*
 * Where journals may open.  Each journal that meets trouble narrows that for
 * the later ones, so that the loop neither fails again and again in the same
 * way nor gives the journal up for one odd step.  A loop's processes share the
 * policy.
 */

#ifndef JOURNAL_POLICY_H
#define JOURNAL_POLICY_H

#include "report/report.h"

/*
 * A journal takes two forks, so a range of fewer segments is cheaper without.
 */
#define POLICY_LEAST_SEGMENTS 3

#define POLICY_MOST_TROUBLES 64

/* All zeros allows everything. */
struct policy {
	bool limited; /* to ranges of at most `longest` steps */
	int64_t longest;

	/* A journal opens only once a step has run in its process. */
	bool after_step;

	bool with_pools; /* and starts the thread pools first */

	/* Steps that no journal may cover. */
	int64_t troubles[POLICY_MOST_TROUBLES];

	int trouble_count;
};

/* What a journal knows of its trouble. */
struct trouble {
	const char *why;
	int64_t step;	    /* of the system call that caused it, or -1 */
	int64_t start, end; /* of the journal's range, as far as it is known */
	bool new_threads;
};

/* NULL, or why the range gets no journal. */
const char *policy_refusal(const struct policy *policy, const struct plan *plan,
    const struct range *range);

/* Whether any range can still get a journal. */
bool policy_allows_any(const struct policy *policy, const struct plan *plan);

/* Allow only ranges of at most so many steps from now on. */
void policy_limit(struct policy *policy, struct report *report, int64_t longest,
    const char *why);

void policy_learn(struct policy *policy, struct report *report,
    const struct trouble *trouble);

#endif
