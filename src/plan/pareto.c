#include <stdbool.h>

#include "pareto.h"

/*
 * The most segments, by Theorem 6.1: (snapshots + repetitions) choose
 * snapshots.
 */
static long double
pareto_segments(int64_t snapshots, int64_t repetitions)
{
	int64_t few = snapshots < repetitions ? snapshots : repetitions;
	int64_t many = snapshots < repetitions ? repetitions : snapshots;
	long double segments = 1;

	for (int64_t k = 1; k <= few; k++)
		segments = segments * ((long double)many + k) / k;
	return segments;
}

/* The right half of equation 19: one more snapshot would save no space. */
static bool
pareto_enough(int64_t height, int64_t snapshots, int64_t repetitions)
{
	return pareto_segments(snapshots, repetitions) *
	    ((long double)snapshots + repetitions + 1) >=
	    (long double)repetitions * height;
}

struct pareto_point
pareto_best(int64_t height, int64_t repetitions)
{
	struct pareto_point point = { .repetitions = repetitions };
	int64_t too_few = -1, enough = 0;

	while (!pareto_enough(height, enough, repetitions)) {
		too_few = enough;
		enough = 2 * enough + 1;
	}
	while (enough - too_few > 1) {
		int64_t middle = too_few + (enough - too_few) / 2;

		if (pareto_enough(height, middle, repetitions))
			enough = middle;
		else
			too_few = middle;
	}
	point.snapshots = enough;
	point.segments = (double)pareto_segments(enough, repetitions);
	point.recording = (double)height / point.segments;
	point.space = (double)enough + point.recording; /* equation 18 */
	return point;
}

struct pareto_point
pareto_balanced(int64_t height)
{
	struct pareto_point point = pareto_best(height, 0);

	while (point.space > (double)point.repetitions + 1)
		point = pareto_best(height, point.repetitions + 1);
	return point;
}

struct pareto_point
pareto_within(int64_t height, double space)
{
	int64_t too_few = -1, enough = INT64_MAX - 1;

	/*
	 * The space is always above 1, that of one snapshot with a tiny
	 * recording.
	 */
	if (space < (double)height &&
	    (space <= 1 || pareto_best(height, enough).space > space))
		return (struct pareto_point){ .repetitions = -1 };
	while (enough - too_few > 1) {
		int64_t middle = too_few + (enough - too_few) / 2;

		if (pareto_best(height, middle).space <= space)
			enough = middle;
		else
			too_few = middle;
	}
	return pareto_best(height, enough);
}

struct pareto_front
pareto_front(int64_t height)
{
	struct pareto_front front = { { pareto_best(height, 0) }, 1 };
	int64_t last = 2 * pareto_balanced(height).repetitions;

	for (int64_t i = 1; i <= last && i < PARETO_MOST_POINTS; i++) {
		struct pareto_point point = pareto_best(height, i);

		if (point.space < front.points[front.count - 1].space)
			front.points[front.count++] = point;
	}
	return front;
}
