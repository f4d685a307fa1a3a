/*
 * A survey of the caller's mappings, for memory that a fork does not snapshot.
 */

#ifndef FORK_MAPPINGS_H
#define FORK_MAPPINGS_H

#include "engine/regions.h"
#include "fork/recovery.h"

#define MAPPINGS_MOST 1024

struct mappings {
	struct mapping {
		char *start;
		size_t size;
		uint64_t hash;
	} shared[MAPPINGS_MOST]; /* MAP_SHARED: all forks see each write */

	/* A fork lacks these, or gets zeros in their place. */
	struct mapping hidden[MAPPINGS_MOST];

	int shared_count, hidden_count;
};

struct mappings_query {
	const struct regions *adjoints, *results;
	struct recovery *recovery;

	/* Whether no step depends on this shared mapping. */
	bool (*is_exempt)(const struct os_mapping *mapping, const void *data);
	const void *data;
};

/* In the caller.  A region that could not be handed back fails the loop. */
void mappings_survey(
    struct mappings *mappings, const struct mappings_query *query);

/* In the root process: make any use of hidden memory a crash. */
void mappings_protect(const struct mappings *mappings);

/* The shared mapping that has changed since the survey, or NULL. */
const struct mapping *mappings_changed(const struct mappings *mappings);

#endif
