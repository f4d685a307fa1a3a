/*
 * The answers that `forkrev plan` can give, each as text or JSON: the summary
 * of one plan, a comparison of all schedules, or the best use of space for a
 * height.  plan.c picks one by the request, and each has a file of its name.
 */

#ifndef PLAN_ANSWER_H
#define PLAN_ANSWER_H

#include "request.h"

void summary_answer(const struct request *request);
void compare_answer(const struct request *request);
void height_answer(const struct request *request);
void help_print(void);

#endif
