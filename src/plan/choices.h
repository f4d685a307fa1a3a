/*
 * The answer to "How many snapshots do I need?".  For a range of repetition
 * numbers, it lists the fewest snapshots that achieve each.
 */

#ifndef PLAN_CHOICES_H
#define PLAN_CHOICES_H

#include "request.h"

/* Print a table, or the member "choices" of the open JSON object. */
void choices_print(const struct request *request);

#endif
