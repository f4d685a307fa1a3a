/*
 * While the length is unknown, a snapshot in the middle of the tree may have to
 * go.  The request climbs from socket to socket.  The snapshot passes its
 * child's pipe and socket to its parent and exits, and the answer descends.
 */

#ifndef FORK_EVICT_H
#define FORK_EVICT_H

#include "fork/child.h"
#include "store/budget.h"

struct eviction {
	int64_t depth;	/* of the ancestor that has gone, or -1 for none */
	uint64_t freed; /* bytes */
};

/* Have the ancestor at this depth exit, and wait until it has. */
struct eviction evict_ancestor(const struct links *links, int64_t depth);

/*
 * In the sleeping snapshot at `depth`: serve a message from the child.  That
 * may replace the child, end this process, or evict an ancestor.  False if the
 * child has died.
 */
bool evict_serve(const struct links *links, const struct budget *budget,
    int64_t depth, struct child *child, struct eviction *eviction);

#endif
