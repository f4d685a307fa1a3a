#include <sys/param.h>
#include <sys/uio.h>

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include <bsd/stdlib.h>

#include "engine/regions.h"
#include "os/io.h"

#define BATCH ((size_t)256)
#define PIECE os_page_size()

/* The index of the first region that ends after the address. */
static size_t
find(const struct regions *regions, const void *address)
{
	size_t low = 0, high = regions->count;

	while (low < high) {
		size_t middle = (low + high) / 2;
		const struct region *region = &regions->items[middle];

		if ((uintptr_t)region->address + region->size >
		    (uintptr_t)address)
			high = middle;
		else
			low = middle + 1;
	}
	return low;
}

bool
regions_insert(struct regions *regions, void *address, size_t size)
{
	size_t at = find(regions, address);
	struct region *items =
	    reallocarray(regions->items, regions->count + 1, sizeof *items);

	if (items == NULL)
		return false;
	memmove(
	    &items[at + 1], &items[at], (regions->count - at) * sizeof *items);
	items[at] = (struct region){ address, size };
	*regions = (struct regions){ items, regions->count + 1,
		regions->bytes + size };
	return true;
}

void
regions_clear(struct regions *regions)
{
	free(regions->items);
	*regions = (struct regions){ 0 };
}

const struct region *
regions_overlap(const struct regions *regions, const void *address, size_t size)
{
	size_t at = find(regions, address);

	if (at < regions->count &&
	    (uintptr_t)regions->items[at].address < (uintptr_t)address + size)
		return &regions->items[at];
	return NULL;
}

/*
 * Write only what differs, since a write to a shared page costs a fault and a
 * copy.
 */
static void
update(char *target, const char *source, size_t size)
{
	for (size_t at = 0; at < size; at += PIECE) {
		size_t part = MIN(size - at, PIECE);

		if (memcmp(target + at, source + at, part) != 0)
			memcpy(target + at, source + at, part);
	}
}

void
regions_gather(const struct regions *regions, char *buffer)
{
	for (size_t i = 0; i < regions->count; i++) {
		update(
		    buffer, regions->items[i].address, regions->items[i].size);
		buffer += regions->items[i].size;
	}
}

void
regions_scatter(const struct regions *regions, const char *buffer)
{
	for (size_t i = 0; i < regions->count; i++) {
		update(
		    regions->items[i].address, buffer, regions->items[i].size);
		buffer += regions->items[i].size;
	}
}

bool
regions_send(const struct regions *regions, int fd)
{
	struct iovec parts[BATCH];

	for (size_t next = 0, sent = 0; next < regions->count;) {
		size_t count = MIN(BATCH, regions->count - next);
		ssize_t put;

		for (size_t i = 0; i < count; i++)
			parts[i] =
			    (struct iovec){ regions->items[next + i].address,
				    regions->items[next + i].size };
		parts[0].iov_base = (char *)parts[0].iov_base + sent;
		parts[0].iov_len -= sent;
		if ((put = writev(fd, parts, (int)count)) <= 0)
			return false;
		for (sent += (size_t)put;
		     next < regions->count && sent >= regions->items[next].size;
		     next++)
			sent -= regions->items[next].size;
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

struct inflow {
	int fd;
	char *buffer;
	size_t start, end, unread;
};

/* The next so many bytes, at most a piece; NULL if they do not come. */
static const char *
take(struct inflow *inflow, size_t size)
{
	size_t kept = inflow->end - inflow->start;

	if (kept < size) {
		size_t more = MIN(inflow->unread, REGIONS_BUFFER - kept);

		memmove(inflow->buffer, inflow->buffer + inflow->start, kept);
		if (!io_read(inflow->fd, inflow->buffer + kept, more))
			return NULL;
		inflow->start = 0;
		inflow->end = kept + more;
		inflow->unread -= more;
	}
	inflow->start += size;
	return inflow->buffer + inflow->start - size;
}

bool
regions_receive(const struct regions *regions, int fd, char *buffer,
    const struct regions_stage *stage)
{
	struct inflow inflow = { fd, buffer, 0, 0, regions->bytes };
	size_t piece = 0, staged = 0;

	for (size_t i = 0; i < regions->count; i++) {
		const struct region *region = &regions->items[i];

		for (size_t at = 0; at < region->size; at += PIECE) {
			size_t size = MIN(region->size - at, PIECE);
			const char *new = take(&inflow, size);
			char *target = region->address + at;
			bool changed;

			if (new == NULL)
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
