/* Where the costs are in a file: its separator, its header and the column. */

#ifndef PLAN_LAYOUT_H
#define PLAN_LAYOUT_H

#include "csv.h"

struct layout {
	char separator; /* '\0' for one cost a line */
	int column;	/* from 0 */
	int columns;
	bool header;
};

/* Leaves `csv` at the first cost.  `column` is what --column says, or NULL. */
struct layout layout_find(struct csv *csv, const char *column);

#endif
