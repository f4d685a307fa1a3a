#include "plan/recursion.h"

enum recursion_move
recursion_next(const struct plan *plan, struct range *range, int64_t reversed,
    struct range *inner)
{
	plan_trim(plan, range);
	if (reversed < range->end) {
		range->end = reversed;
		range->passes++;
	}
	if (range->end <= range->start)
		return RECURSION_RETURN;
	if (plan_is_segment(plan, range))
		return RECURSION_REVERSE;
	*inner = (struct range){ plan_split(plan, range), range->end,
		range->depth + 1, range->passes };
	return RECURSION_DESCEND;
}
