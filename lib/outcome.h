#ifndef OUTCOME_H
#define OUTCOME_H

#include "context.h"

/* Write the report from rev->last. */
void outcome_report(struct forkrev *rev);

#endif
