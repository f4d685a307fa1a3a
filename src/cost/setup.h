/*
 * A setup is the conditions of one measurement: the size of the state, how much
 * of it is written between snapshots and in what pattern, and so on.  Each of
 * these is an axis, and a sweep is a list of setups that differ along some
 * axes.  A round is one snapshot and the writes that follow it.
 */

#ifndef COST_SETUP_H
#define COST_SETUP_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "../text.h"

#define SETUP_RECORD	     64 /* the state is written in records of so many bytes */
#define SETUP_MOST_SNAPSHOTS 256

enum pattern { CONTIGUOUS, STRIDED, SCATTERED, MOVING, PATTERNS };

/* The ways in which setups differ. */
enum axis { BY_SIZE, BY_PATTERN, BY_HUGE, BY_SNAPSHOTS, BY_DIRTY, AXES };

#define AXIS(axis) (1U << (axis))
#define ALL_AXES   (AXIS(AXES) - 1)

struct setup {
	size_t size; /* of the state, in bytes; a whole number of pages */
	double dirty;
	enum pattern pattern;
	bool huge;
	int snapshots;
};

extern const char *const setup_patterns[PATTERNS];

size_t setup_page(void);

/* The bytes that a round writes, and those of the pages that they lie on. */
size_t setup_written(const struct setup *setup);
double setup_touched(const struct setup *setup);

/* The set of axes along which the two differ. */
unsigned setup_difference(const struct setup *one, const struct setup *other);

/* Words for a table's cell, "3%", and for a sentence, "64 MiB, 3% written". */
struct phrase setup_value(const struct setup *setup, enum axis axis);
struct phrase setup_describe(const struct setup *setup, unsigned axes);

#endif
