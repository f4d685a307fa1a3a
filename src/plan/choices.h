/* "How many snapshots do I need?": the fewest for each repetition number. */

#ifndef PLAN_CHOICES_H
#define PLAN_CHOICES_H

#include "request.h"

/* A table, or the member "choices" of the open JSON object. */
void choices_print(const struct request *request);

#endif
