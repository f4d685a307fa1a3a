/* Recording several steps at once, on the value stack and the tape. */

#ifndef VALUES_H
#define VALUES_H

#include "run.h"

void values_begin_recording(struct forkrev_run_ *run);
void values_after_forward(struct forkrev_run_ *run);
void values_before_reverse(struct forkrev_run_ *run);
void values_after_reverse(struct forkrev_run_ *run);

#endif
