/* The answers that `forkrev plan` can give, each as text or JSON. */

#ifndef PLAN_ANSWER_H
#define PLAN_ANSWER_H

#include "request.h"

void summary_answer(const struct request *request);
void compare_answer(const struct request *request);
void height_answer(const struct request *request);
void help_print(void);

#endif
