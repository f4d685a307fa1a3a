#include <sys/param.h>

#include <errno.h>
#include <stdio.h>
#include <string.h>

#include <bsd/string.h>

#include "check/compare.h"
#include "effects/effects.h"
#include "os/io.h"
#include "os/os.h"
#include "os/runtime.h"
#include "os/written.h"

#define MOST_MAPPINGS 65536
#define MOST_IGNORED  4096
#define CHUNK	      ((size_t)64 << 10)
#define WORD	      sizeof(uintptr_t)

/* How far the library's frames may reach on a stack of unknown extent. */
#define LIBRARY_STACK ((uintptr_t)64 << 10)

#define LARGEST_GUARD ((uintptr_t)64 << 10)

struct extent {
	uintptr_t start, end;
};

struct compare {
	const struct arena *arena;
	const struct regions *exempt;
	int socket;
	bool failed, with_stacks;
	uintptr_t frame;
	uintptr_t guard_end; /* of the last guard page seen */
	struct extent mappings[MOST_MAPPINGS];
	size_t mapping_count;
	uintptr_t ignored[MOST_IGNORED];
	size_t ignored_count;
	char chunk[CHUNK];
};

static void
add_range(struct compare *compare, uintptr_t start, uintptr_t end)
{
	if (start < end && compare->mapping_count < MOST_MAPPINGS)
		compare->mappings[compare->mapping_count++] =
		    (struct extent){ start, end };
}

static void
add_mapping(const struct os_mapping *mapping, void *data)
{
	struct compare *compare = data;
	uintptr_t start = mapping->start, end = mapping->end;
	uintptr_t frame = compare->frame;

	if (!mapping->readable && mapping->name[0] == '\0' &&
	    end - start <= LARGEST_GUARD)
		compare->guard_end = end;
	if (!mapping->writable || !mapping->readable || mapping->shared)
		return;
	/*
	 * Skip the stacks of threads that have ended: libc keeps them, with
	 * their ids.
	 */
	if (!compare->with_stacks && start == compare->guard_end &&
	    (frame < start || frame >= end))
		return;
	/* The kernel may have joined the arena to a neighbour. */
	if (start < (uintptr_t)compare->arena->end &&
	    end > (uintptr_t)compare->arena->start) {
		add_range(compare, start, (uintptr_t)compare->arena->start);
		start = (uintptr_t)compare->arena->end;
	}
	if (start <= frame && frame < end) {
		if (strcmp(mapping->name, "[stack]") != 0)
			add_range(compare, start, frame - LIBRARY_STACK);
		start = frame;
	}
	add_range(compare, start, end);
}

static bool
list_mappings(struct compare *compare)
{
	compare->mapping_count = 0;
	return os_mappings(false, add_mapping, compare);
}

struct compare *
compare_new(struct arena *arena, const struct regions *exempt)
{
	struct compare *compare = arena_take(arena, sizeof *compare);
	struct written written;

	if (!written_open(&written))
		return NULL;
	written.ops->close(&written);
	if (compare != NULL) {
		compare->arena = arena;
		compare->exempt = exempt;
	}
	return compare;
}

static void
send_range(uintptr_t start, uintptr_t end, void *data)
{
	struct compare *compare = data;

	for (; start < end && !compare->failed; start += CHUNK) {
		struct extent range = { start, MIN(start + CHUNK, end) };

		errno = 0;
		compare->failed =
		    !io_write(compare->socket, &range, sizeof range) ||
		    !io_write(
			compare->socket, (void *)start, range.end - start);
	}
}

bool
compare_send(struct compare *compare, int socket, uintptr_t frame)
{
	static const struct extent last = { 0, 0 };
	struct written written;

	if (!written_open(&written))
		return false;
	compare->socket = socket;
	compare->frame = frame;
	compare->with_stacks = false;
	compare->failed = !list_mappings(compare);
	for (size_t i = 0; i < compare->mapping_count; i++) {
		if (!written.ops->scan(&written, compare->mappings[i].start,
			compare->mappings[i].end, send_range, compare))
			compare->failed = true;
	}
	written.ops->close(&written);
	return !compare->failed && io_write(socket, &last, sizeof last);
}

static bool
is_mapped(const struct compare *compare, struct extent range)
{
	for (size_t i = 0; i < compare->mapping_count; i++) {
		if (compare->mappings[i].start <= range.start &&
		    range.start < compare->mappings[i].end)
			range.start = compare->mappings[i].end;
	}
	return range.start >= range.end;
}

static bool
is_ignored(struct compare *compare, uintptr_t address, bool learning)
{
	uintptr_t word = address / WORD;

	if (regions_overlap(compare->exempt, (void *)address, 1) != NULL ||
	    runtime_is_volatile(address) ||
	    address - (uintptr_t)effects.source < sizeof effects.source)
		return true;
	for (size_t i = 0; i < compare->ignored_count; i++) {
		if (compare->ignored[i] == word)
			return true;
	}
	if (learning && compare->ignored_count < MOST_IGNORED)
		compare->ignored[compare->ignored_count++] = word;
	return learning;
}

/* The first address in the range that differs from the chunk, or 0. */
static uintptr_t
first_difference(struct compare *compare, struct extent range, bool learning)
{
	const char *own = (const char *)range.start;
	size_t size = range.end - range.start;

	if (!is_mapped(compare, range))
		return learning ? 0 : range.start;
	if (memcmp(own, compare->chunk, size) == 0)
		return 0;
	for (size_t at = 0; at < size; at++) {
		const struct region *exempt;

		if (own[at] == compare->chunk[at])
			continue;
		if (!is_ignored(compare, range.start + at, learning))
			return range.start + at;
		exempt = regions_overlap(compare->exempt, own + at, 1);
		if (exempt != NULL)
			at = (size_t)(exempt->address + exempt->size - own) - 1;
	}
	return 0;
}

enum compare_outcome
compare_receive(
    struct compare *compare, int socket, bool learning, uintptr_t *address)
{
	struct extent range;

	compare->frame = 0;
	compare->with_stacks = true;
	list_mappings(compare);
	while (io_read(socket, &range, sizeof range)) {
		if (range.start == range.end)
			return COMPARE_SAME;
		if (!io_read(socket, compare->chunk, range.end - range.start))
			break;
		errno = 0;
		if ((*address = first_difference(compare, range, learning)) !=
		    0)
			return COMPARE_DIFFERENT;
	}
	return COMPARE_TWIN_LOST;
}

struct place {
	uintptr_t address;
	char *text;
	size_t size;
};

static void
name_mapping(const struct os_mapping *mapping, void *data)
{
	struct place *place = data;

	if (place->address < mapping->start || place->address >= mapping->end)
		return;
	if (strcmp(mapping->name, "[stack]") == 0)
		strlcpy(place->text, "a local variable", place->size);
	else if (mapping->name[0] == '/')
		snprintf(place->text, place->size, "data of %s", mapping->name);
}

void
compare_describe(uintptr_t address, char *text, size_t size)
{
	struct place place = { address, text, size };

	if (os_symbol(address, text, size))
		return;
	strlcpy(text, "allocated memory", size);
	os_mappings(false, name_mapping, &place);
}
