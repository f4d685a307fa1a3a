#ifndef PLAN_COUNTS_H
#define PLAN_COUNTS_H

#include <stdint.h>

/* What a plan costs.  Advances saturate at INT64_MAX. */
struct counts {
	int64_t advances, repetitions, snapshots;
};

static inline int64_t
counts_add(int64_t a, int64_t b)
{
	return a > INT64_MAX - b ? INT64_MAX : a + b;
}

static inline int64_t
counts_times(int64_t a, int64_t b)
{
	return b > 0 && a > INT64_MAX / b ? INT64_MAX : a * b;
}

/* a / b, rounded up. */
static inline int64_t
counts_parts(int64_t a, int64_t b)
{
	return a / b + (a % b != 0);
}

#endif
