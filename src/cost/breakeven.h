/*
 * The break-even point of a method is the fraction of the state written at
 * which it stops being cheaper than a full copy.  It is interpolated between
 * rows that differ in that fraction alone.
 */

#ifndef COST_BREAKEVEN_H
#define COST_BREAKEVEN_H

#include "study.h"

struct breakeven {
	enum { UNKNOWN, ALWAYS, NEVER, BELOW, MIXED } kind;
	double fraction;  /* with BELOW, interpolated; otherwise NAN */
	double low, high; /* the measured fractions that it rests on */
};

/* Whether the row is the first of those that differ in the fraction alone. */
bool breakeven_starts(const struct study *study, const struct row *row);

struct breakeven breakeven_find(
    const struct study *study, const struct row *row, int method);

/*
 * For example "a fork beats a copy when less than 3% of the state is written".
 */
struct phrase breakeven_words(const struct breakeven *breakeven, int method);

/* A percentage with two digits, since the point is not known any better. */
struct phrase breakeven_percent(double fraction);

#endif
