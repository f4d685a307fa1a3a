/*
 * A loop leaves the files that it only reads where they stood.  The caller's
 * buffers in front of them are as they were, so the offsets must be too.
 */

#ifndef EFFECTS_REWIND_H
#define EFFECTS_REWIND_H

#include "os/arena.h"

struct rewind_mark;

/*
 * In the caller, before and after the loop.  The first is NULL if out of
 * memory.
 */
struct rewind_mark *rewind_mark_files(struct arena *arena);
void rewind_files(const struct rewind_mark *marks);

#endif
