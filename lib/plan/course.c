#include <sys/param.h>

#include "plan/binomial.h"
#include "plan/course.h"

void
course_trim(const struct course *course, struct range *range)
{
	range->start = MIN(range->start, course->steps);
	range->end = MIN(range->end, course->steps + 1);
}

/* The turn stands alone, so that no reverse block sees its writes. */
bool
course_is_block(const struct course *course, const struct range *range)
{
	return range->end - range->start <=
	    (range->end > course->steps ? 1 : course->block);
}

int64_t
course_split(const struct course *course, const struct range *range)
{
	int64_t steps = MIN(range->end, course->steps) - range->start;
	int64_t available = course->snapshots - range->depth;
	int64_t blocks, stride;

	if (course->steps == COURSE_UNKNOWN)
		return range->start + course->block;
	if (course->block == 1 ||
	    (available > 1 && course->schedule->kind != SCHEDULE_BINOMIAL &&
		course->schedule->kind != SCHEDULE_ONLINE &&
		course->schedule->kind != SCHEDULE_RECOMPUTE_ALL))
		return schedule_split(
		    course->schedule, course->snapshots, range);
	/* As in section 5 of Griewank (1992), a block counts as one step. */
	blocks = counts_parts(steps, course->block);
	stride =
	    binomial_stride(blocks + (range->end > course->steps), available);
	return range->start +
	    (stride == blocks ? steps : stride * course->block);
}
