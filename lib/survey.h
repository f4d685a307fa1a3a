/* A look at the caller's mappings for memory that a fork does not snapshot. */

#ifndef SURVEY_H
#define SURVEY_H

#include "run.h"

#define SURVEY_MOST 1024

struct survey {
	struct survey_item {
		char *start;
		size_t size;
		uint64_t hash;
	} shared[SURVEY_MOST], hidden[SURVEY_MOST];
	int shared_count, hidden_count;
};

/* In the caller.  A region that cannot be handed back fails the board. */
void survey_take(struct survey *survey, struct forkrev_run_ *run);

/* In the anchor: make any use of memory that a child lacks a crash. */
void survey_fence(const struct survey *survey);

/* The shared mapping that has changed since the survey, or NULL. */
const struct survey_item *survey_changed(const struct survey *survey);

#endif
