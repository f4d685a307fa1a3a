/*
 * The stand-in for a program's state: a mapping to take snapshots of, and the
 * writes that each round makes to it.  Which records to write is worked out
 * beforehand as a bit mask, so that choosing them is not part of the timing.
 */

#ifndef COST_STATE_H
#define COST_STATE_H

#include "setup.h"

struct state {
	char *bytes;
	uint64_t *masks; /* a bit for each record to write */
	size_t words;
	uint64_t shift, stride; /* in words, for the moving pattern */
	unsigned char value;
};

/* Map the state's size, apart from every other mapping.  NULL on failure. */
char *state_map(const struct setup *setup);

/* Map the state, and bring every page in.  It lasts as long as the process. */
bool state_open(struct state *state, const struct setup *setup);

void state_write(struct state *state);
void state_write_all(struct state *state);

#endif
