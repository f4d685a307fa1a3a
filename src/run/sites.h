/* The loops that have ended, summed by their place in the source. */

#ifndef RUN_SITES_H
#define RUN_SITES_H

#include "reading.h"

/* The last one takes all further places. */
#define SITES_MOST 64

struct site {
	int64_t loops, failed, unfinished;
	int64_t nested, nested_failures;
	bool mixed;			 /* of several places */
	char notes[NOTES][SUMMARY_TEXT]; /* the first of each kind */

	/* Of the loops that succeeded; if none did, of the others. */
	struct figures total;
	int64_t samples, weighings;
	struct reading longest;
};

struct sites {
	struct site items[SITES_MOST];
	int count;
	int64_t loops;
	int64_t at_once, peak_bytes; /* the most, over all loops that ran */
	uint64_t missed, strangers;
};

void sites_add(struct sites *sites, const struct reading *loop, bool finished);

/* The place that took longest comes first. */
void sites_sort(struct sites *sites);

int64_t site_successes(const struct site *site);
const char *site_name(const struct site *site);

/* A part of the time, from 0 to 1; or -1 if there are too few samples. */
double site_share(const struct site *site, enum share share);

#endif
