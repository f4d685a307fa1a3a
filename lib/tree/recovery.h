/*
 * What to do when a child is lost or cannot be had.  Each function leaves on
 * the board either fewer snapshots to go on with, or a failure.
 */

#ifndef TREE_RECOVERY_H
#define TREE_RECOVERY_H

#include "tree/board.h"

void recovery_from_death(struct board *board, int wait_status);
void recovery_from_failed_fork(struct board *board, int64_t depth, int error);

#endif
