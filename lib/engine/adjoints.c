#include <string.h>

#include "engine/adjoints.h"
#include "os/invariant.h"
#include "os/io.h"

/* It is followed by the regions, and then by the pending adjoints. */
struct header {
	int64_t step;
	uint64_t digest;
	size_t pending_bytes;
};

bool
adjoints_open(struct adjoints *adjoints, struct report *report,
    const struct regions *regions, struct tape *tape, struct arena *arena)
{
	*adjoints = (struct adjoints){ report, regions, tape,
		arena_take(arena, REGIONS_BUFFER), INT64_MAX, 0 };
	return adjoints->buffer != NULL;
}

void
adjoints_reversed(struct adjoints *adjoints, int64_t step, uint64_t digest)
{
	INVARIANT(step < adjoints->step);
	adjoints->step = step;
	adjoints->digest = digest;
}

static struct header
header_of(const struct adjoints *adjoints)
{
	return (struct header){ adjoints->step, adjoints->digest,
		adjoints->tape->pending_bytes };
}

static void
take_header(struct adjoints *adjoints, const struct header *header)
{
	INVARIANT(header->step <= adjoints->step);
	adjoints->step = header->step;
	adjoints->digest = header->digest;
	tape_set_pending(adjoints->tape, header->pending_bytes);
}

bool
adjoints_send(const struct adjoints *adjoints, int fd)
{
	struct header header = header_of(adjoints);

	report_add(adjoints->report, COUNTER_PIPED_BYTES,
	    (int64_t)(adjoints->regions->bytes + header.pending_bytes));
	return io_write(fd, &header, sizeof header) &&
	    regions_send(adjoints->regions, fd) &&
	    io_write(fd, adjoints->tape->pending, header.pending_bytes);
}

bool
adjoints_receive(
    struct adjoints *adjoints, int fd, const struct regions_stage *stage)
{
	struct header header;

	if (!io_read(fd, &header, sizeof header) ||
	    !regions_receive(adjoints->regions, fd, adjoints->buffer, stage) ||
	    !io_read(fd, adjoints->tape->pending, header.pending_bytes))
		return false;
	take_header(adjoints, &header);
	return true;
}

size_t
adjoints_size(const struct adjoints *adjoints)
{
	return sizeof(struct header) + adjoints->regions->bytes +
	    adjoints->tape->pending_capacity * sizeof *adjoints->tape->pending;
}

void
adjoints_put(const struct adjoints *adjoints, void *copy)
{
	struct header *header = copy;
	char *regions = (char *)(header + 1);

	*header = header_of(adjoints);
	regions_gather(adjoints->regions, regions);
	if (header->pending_bytes > 0)
		memcpy(regions + adjoints->regions->bytes,
		    adjoints->tape->pending, header->pending_bytes);
}

void
adjoints_get(struct adjoints *adjoints, const void *copy)
{
	const struct header *header = copy;
	const char *regions = (const char *)(header + 1);

	take_header(adjoints, header);
	regions_scatter(adjoints->regions, regions);
	if (header->pending_bytes > 0)
		memcpy(adjoints->tape->pending,
		    regions + adjoints->regions->bytes, header->pending_bytes);
}
