#include <sys/param.h>

#include <stdint.h>
#include <string.h>

#include "os/io.h"
#include "tree/regions.h"

#define PIECE ((size_t)4096)

const struct region *
regions_overlap(const struct regions *regions, const void *address, size_t size)
{
	uintptr_t start = (uintptr_t)address;

	for (size_t i = 0; i < regions->count; i++) {
		const struct region *region = &regions->items[i];

		if (start < (uintptr_t)region->address + region->size &&
		    (uintptr_t)region->address < start + size)
			return region;
	}
	return NULL;
}

void
regions_gather(const struct regions *regions, char *buffer)
{
	for (size_t i = 0; i < regions->count; i++) {
		memcpy(
		    buffer, regions->items[i].address, regions->items[i].size);
		buffer += regions->items[i].size;
	}
}

void
regions_scatter(const struct regions *regions, const char *buffer)
{
	for (size_t i = 0; i < regions->count; i++) {
		memcpy(
		    regions->items[i].address, buffer, regions->items[i].size);
		buffer += regions->items[i].size;
	}
}

bool
regions_send(const struct regions *regions, int fd)
{
	for (size_t i = 0; i < regions->count; i++) {
		if (!io_write(
			fd, regions->items[i].address, regions->items[i].size))
			return false;
	}
	return true;
}

bool
regions_stage_open(struct regions_stage *stage, const struct regions *regions,
    struct arena *arena)
{
	stage->data = arena_take(arena, regions->bytes);
	stage->changed =
	    arena_take(arena, regions->bytes / PIECE + regions->count);
	return stage->data != NULL && stage->changed != NULL;
}

bool
regions_receive(const struct regions *regions, int fd, char *buffer,
    const struct regions_stage *stage)
{
	size_t piece = 0, staged = 0;

	for (size_t i = 0; i < regions->count; i++) {
		const struct region *region = &regions->items[i];

		for (size_t at = 0; at < region->size; at += PIECE) {
			size_t left = region->size - at,
			       size = MIN(left, PIECE);
			const char *new = buffer + at % REGIONS_BUFFER;
			char *target = region->address + at;
			bool changed;

			if (new == buffer &&
			    !io_read(fd, buffer, MIN(left, REGIONS_BUFFER)))
				return false;
			changed = memcmp(target, new, size) != 0;
			if (stage != NULL) {
				stage->changed[piece++] = changed;
				target = stage->data + staged;
				staged += changed ? size : 0;
			}
			if (changed)
				memcpy(target, new, size);
		}
	}
	return true;
}

void
regions_commit(const struct regions *regions, const struct regions_stage *stage)
{
	const bool *changed = stage->changed;
	const char *data = stage->data;

	for (size_t i = 0; i < regions->count; i++) {
		const struct region *region = &regions->items[i];

		for (size_t at = 0; at < region->size; at += PIECE) {
			size_t size = MIN(region->size - at, PIECE);

			if (*changed++) {
				memcpy(region->address + at, data, size);
				data += size;
			}
		}
	}
}
