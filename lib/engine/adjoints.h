/*
 * All that flows backward through a loop: the adjoint regions, the tape's
 * pending adjoints, and how far they have come.  No snapshot holds any of it,
 * so it passes from process to process, through a pipe or shared memory.
 */

#ifndef ENGINE_ADJOINTS_H
#define ENGINE_ADJOINTS_H

#include "engine/regions.h"
#include "report/report.h"
#include "tape/tape.h"

struct adjoints {
	struct report *report;
	const struct regions *regions;
	struct tape *tape;
	char *buffer; /* for regions_receive() */

	int64_t step; /* the lowest that has been reversed, or INT64_MAX */

	/*
	 * The digest of the input that the next state to be reversed must have
	 * read.
	 */
	uint64_t digest;
};

/* False if out of memory. */
bool adjoints_open(struct adjoints *adjoints, struct report *report,
    const struct regions *regions, struct tape *tape, struct arena *arena);

/* After a segment has been reversed. */
void adjoints_reversed(
    struct adjoints *adjoints, int64_t step, uint64_t digest);

/*
 * Through a pipe; false with errno.  To send, signals must be blocked.  With a
 * stage, the regions are received into that.  Without one, a failure leaves
 * them half changed.
 */
bool adjoints_send(const struct adjoints *adjoints, int fd);
bool adjoints_receive(
    struct adjoints *adjoints, int fd, const struct regions_stage *stage);

/* Through a copy in memory, of adjoints_size() bytes. */
size_t adjoints_size(const struct adjoints *adjoints);
void adjoints_put(const struct adjoints *adjoints, void *copy);
void adjoints_get(struct adjoints *adjoints, const void *copy);

#endif
