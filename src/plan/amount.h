/*
 * Numbers in a file of costs, as people and spreadsheets write them: with a
 * decimal point or a decimal comma, and perhaps with thousands separators.  The
 * caller says which mark is the decimal one, and may try both.
 */

#ifndef PLAN_AMOUNT_H
#define PLAN_AMOUNT_H

#include <stdbool.h>

struct amount {
	bool valid;
	bool grouped; /* the other mark separates thousands in it */
	double value;
};

/* Read all of `text`, with '.' or ',' as the decimal `mark`. */
struct amount amount_parse(const char *text, char mark);

/* Whether it is a number with either mark, or a word such as NaN or #N/A. */
bool amount_is_value(const char *text);

/* Whether it starts as a number does. */
bool amount_is_attempt(const char *text);

#endif
