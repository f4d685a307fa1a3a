/* What another setting would do, from the planner and this run's samples. */

#ifndef RUN_ADVICE_H
#define RUN_ADVICE_H

#include "../text.h"
#include "sites.h"

#define ADVICE_MOST 6

struct advice {
	bool faster;	       /* true if it saves time, false if memory */
	struct phrase setting; /* options, or a change to the program */
	double time, bytes; /* nanoseconds for all loops, and the peak; or -1 */

	/* Without a prediction: the share of time that it aims at. */
	double stake;
};

/* Whether the samples are enough to advise on. */
bool advice_is_possible(const struct site *site);

/* Returns how many.  `at_once` loops had to share the processors. */
int advice_find(
    const struct site *site, int64_t at_once, struct advice found[ADVICE_MOST]);

#endif
