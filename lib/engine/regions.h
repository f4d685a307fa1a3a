/* The memory that a loop hands back: adjoint and result regions. */

#ifndef ENGINE_REGIONS_H
#define ENGINE_REGIONS_H

#include <stdbool.h>
#include <stddef.h>

#include "os/arena.h"
#include "os/os.h"

struct region {
	char *address;
	size_t size;
};

struct regions {
	struct region *items; /* in order of address */
	size_t count, bytes;
};

/* Add one that overlaps no other; false if out of memory. */
bool regions_insert(struct regions *regions, void *address, size_t size);

/* Forget them all, and free the list. */
void regions_clear(struct regions *regions);

/* The first region that overlaps the given memory, or NULL. */
const struct region *regions_overlap(
    const struct regions *regions, const void *address, size_t size);

/* Copy between the regions and a buffer of regions->bytes. */
void regions_gather(const struct regions *regions, char *buffer);
void regions_scatter(const struct regions *regions, const char *buffer);

/* Write the regions to a descriptor.  Signals must be blocked. */
bool regions_send(const struct regions *regions, int fd);

/* Holds received regions apart, until all of them have arrived. */
struct regions_stage {
	char *data;
	bool *changed; /* for each piece of a page's size */
};

bool regions_stage_open(struct regions_stage *stage,
    const struct regions *regions, struct arena *arena);

/*
 * Receive into the stage or, if that is NULL, into the regions.  Pieces that
 * have not changed are left alone, so their pages stay shared.
 */
#define REGIONS_BUFFER (16 * os_page_size())
bool regions_receive(const struct regions *regions, int fd, char *buffer,
    const struct regions_stage *stage);

/* Copy what has changed from the stage into the regions. */
void regions_commit(
    const struct regions *regions, const struct regions_stage *stage);

#endif
