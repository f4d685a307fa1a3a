/*
 * Where the costs are in a file.  Its first rows show the separator, whether
 * there is a title or a header, and which column holds the costs.
 */

#ifndef PLAN_LAYOUT_H
#define PLAN_LAYOUT_H

#include "csv.h"

struct layout {
	char separator; /* '\0' for one cost a line */
	int column;	/* the one with the costs, counted from 0 */
	int columns;
	bool header;
};

/* Leaves `csv` at the first cost.  `column` is what --column says, or NULL. */
struct layout layout_find(struct csv *csv, const char *column);

#endif
