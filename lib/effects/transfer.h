/* Reading, writing and seeking under the watch. */

#ifndef EFFECTS_TRANSFER_H
#define EFFECTS_TRANSFER_H

#include <stddef.h>

#include "os/watch.h"

/* Each returns true if it has settled the call. */
bool transfer_read(struct watch_call *call);
bool transfer_write(struct watch_call *call);
bool transfer_seek(struct watch_call *call);
bool transfer_list(struct watch_call *call);

/* Whether the world has already seen the change that the block now makes. */
bool transfer_is_repeat(void);

/* Make a change that is no repeat, and count it on the board. */
long transfer_make(const struct watch_call *call);

/* Fail if the running block uses a file that forward blocks overwrite. */
void transfer_check_unchanged(long fd, const char *verb);

/* Add input of a forward block to the digest. */
void transfer_digest(const void *data, size_t size, long offset);

#endif
