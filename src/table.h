/* A table on standard output whose columns are as wide as they need to be. */

#ifndef TABLE_H
#define TABLE_H

#include <stddef.h>

/* Start from { 0 }. */
struct table {
	struct cell *cells;
	size_t count, column;
};

/* Add a cell, aligned to the right or the left. */
void table_right(struct table *table, const char *text);
void table_left(struct table *table, const char *text);
void table_end_row(struct table *table);

/* Print the table and free it. */
void table_print(struct table *table);

#endif
