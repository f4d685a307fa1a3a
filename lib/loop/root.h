/*
 * What the root process sets up, once, for itself and all of a loop's other
 * processes.
 */

#ifndef LOOP_ROOT_H
#define LOOP_ROOT_H

#include "loop/run.h"

void root_begin(struct forkrev_run_ *run);

#endif
