#include <inttypes.h>
#include <stdlib.h>

#include "journal/policy.h"

/* Troubles that are closer than so many steps count as frequent. */
#define TROUBLE_SPACING 16

const char *
policy_refusal(const struct policy *policy, const struct plan *plan,
    const struct range *range)
{
	int64_t steps = range->end - range->start;

	for (int i = 0; i < policy->trouble_count; i++) {
		if (plan->steps == PLAN_UNKNOWN ||
		    (policy->troubles[i] >= range->start &&
			policy->troubles[i] < range->end))
			return "a step has made trouble";
	}
	if (plan->steps == PLAN_UNKNOWN && policy->after_step &&
	    plan->snapshots <= POLICY_LEAST_SEGMENTS)
		return "to open it after a step would take one of very few "
		       "snapshots";
	if (policy->limited && steps > policy->longest)
		return "the range is longer than earlier trouble allows";
	if (steps / plan->segment < POLICY_LEAST_SEGMENTS)
		return "the range is too short to pay for one";
	return NULL;
}

bool
policy_allows_any(const struct policy *policy, const struct plan *plan)
{
	return !policy->limited ||
	    policy->longest / plan->segment >= POLICY_LEAST_SEGMENTS;
}

void
policy_limit(struct policy *policy, struct report *report, int64_t longest,
    const char *why)
{
	if (!policy->limited || longest < policy->longest)
		policy->longest = longest;
	policy->limited = true;
	report_note(report, NOTE_JOURNAL, "%s", why);
	REPORT_LOG(report, "later journals get at most %" PRId64 " steps",
	    policy->longest);
}

static bool
is_rare(const struct policy *policy, int64_t step)
{
	for (int i = 0; i < policy->trouble_count; i++) {
		if (llabs(policy->troubles[i] - step) < TROUBLE_SPACING)
			return false;
	}
	return policy->trouble_count < POLICY_MOST_TROUBLES;
}

void
policy_learn(
    struct policy *policy, struct report *report, const struct trouble *trouble)
{
	bool first = trouble->step == trouble->start;

	if (trouble->new_threads && !policy->with_pools) {
		/*
		 * The fork has stopped the pools, and the block has started
		 * them again.
		 */
		policy->with_pools = true;
		REPORT_LOG(report,
		    "later journals start the thread pools first, since %s",
		    trouble->why);
	} else if (first && !policy->after_step) {
		/*
		 * Libraries often set themselves up again in the first step
		 * after a fork.
		 */
		policy->after_step = true;
		REPORT_LOG(report,
		    "later journals open one step later, since %s",
		    trouble->why);
	} else if (trouble->step >= 0 && is_rare(policy, trouble->step)) {
		policy->troubles[policy->trouble_count++] = trouble->step;
		report_note(report, NOTE_JOURNAL, "%s", trouble->why);
		REPORT_LOG(report,
		    "later journals leave step %" PRId64 " to forks",
		    trouble->step);
	} else {
		policy_limit(policy, report,
		    first ? 0 : (trouble->end - trouble->start) / 4,
		    trouble->why);
	}
}
