/*
 * While the length is unknown, a snapshot in the middle of the tree may have to
 * go.  The request climbs from socket to socket.  The snapshot passes its
 * child's pipe and socket to its parent and exits, and the answer descends.
 */

#ifndef TREE_EVICT_H
#define TREE_EVICT_H

#include "tree/child.h"

/* Have the ancestor at this depth exit, and wait until it has. */
void evict_ancestor(struct tree *tree, int64_t depth);

/* In a sleeping call: serve a message from the child.  False if it has died. */
bool evict_serve(struct tree *tree, struct child *child);

#endif
