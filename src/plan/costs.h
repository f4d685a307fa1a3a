/*
 * Reading the file of --costs, which has one cost for each step and often comes
 * from a spreadsheet.  decode.h makes it UTF-8, csv.h splits it into fields,
 * layout.h finds the column, and amount.h reads the numbers.
 */

#ifndef PLAN_COSTS_H
#define PLAN_COSTS_H

#include <stdint.h>

/*
 * Returns the costs, to be freed, and sets `steps`; or ends the command.
 * `column` may be NULL.  `mark` is '.' or ',', or '\0' to go by the file.
 */
double *costs_read(
    const char *path, const char *column, char mark, int64_t *steps);

/* What to call the file in a message. */
const char *costs_name(const char *path);

#endif
