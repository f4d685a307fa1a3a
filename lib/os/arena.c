#include <sys/mman.h>
#include <sys/resource.h>

#include "os/arena.h"
#include "os/os.h"

#ifndef MAP_NORESERVE
#define MAP_NORESERVE 0
#endif

#define RESERVED  (MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE)
#define GRAIN	  ((size_t)2 << 20) /* a multiple of any page size */
#define ALIGNMENT ((uintptr_t)64)

static char *
round_up(const char *address, uintptr_t grain)
{
	return (char *)(((uintptr_t)address + grain - 1) & ~(grain - 1));
}

bool
arena_open(struct arena *arena, uint64_t wanted)
{
	struct rlimit limit;

	if (wanted > SIZE_MAX / 4)
		wanted = SIZE_MAX / 4;
	if (getrlimit(RLIMIT_AS, &limit) == 0 &&
	    limit.rlim_cur != RLIM_INFINITY && wanted > limit.rlim_cur / 3)
		wanted = limit.rlim_cur / 3;
	for (size_t size = (size_t)wanted; size >= 2 * GRAIN; size /= 2) {
		char *start;

		size &= ~(GRAIN - 1);
		start = mmap(NULL, size, PROT_NONE, RESERVED, -1, 0);
		if (start != MAP_FAILED) {
			*arena = (struct arena){ start, start, start,
				start + size, false };
			return true;
		}
	}
	return false;
}

void
arena_close(const struct arena *arena)
{
	munmap(arena->start, (size_t)(arena->end - arena->start));
}

void *
arena_take(struct arena *arena, size_t size)
{
	char *buffer = arena->next, *needed;

	if (size > (size_t)(arena->end - buffer))
		return NULL;
	needed = round_up(buffer + size, GRAIN);
	if (needed > arena->end)
		needed = arena->end;
	if (needed > arena->usable) {
		if (mprotect(arena->usable, (size_t)(needed - arena->usable),
			PROT_READ | PROT_WRITE) != 0)
			return NULL;
		arena->usable = needed;
	}
	arena->next = round_up(buffer + size, ALIGNMENT);
	return buffer;
}

void *
arena_take_dense(struct arena *arena, size_t size, bool more)
{
	char *buffer = arena_take(arena, size), *start, *end;
	size_t huge = os_huge_page_size();

	if (buffer == NULL || size < huge / 16)
		return buffer;
	start = round_up(buffer, huge);
	end = round_up(buffer + size - (more ? 0 : huge - 1), huge);
	if (start < end)
		os_memory_huge(start, (size_t)(end - start), arena->shared);
	return buffer;
}

bool
arena_share(struct arena *arena, struct arena *shared, size_t size)
{
	char *start = arena->usable, *end = round_up(start + size, GRAIN);

	if (size > (size_t)(arena->end - start) || end > arena->end)
		return false;
	size = (size_t)(end - start);
	if (mmap(start, size, PROT_READ | PROT_WRITE,
		MAP_SHARED | MAP_ANONYMOUS | MAP_NORESERVE | MAP_FIXED, -1,
		0) == MAP_FAILED) {
		(void)mmap(start, size, PROT_NONE, RESERVED | MAP_FIXED, -1, 0);
		return false;
	}
	os_memory_undumped(start, size);
	arena->next = arena->usable = end;
	*shared = (struct arena){ start, start, end, end, true };
	return true;
}

bool
arena_split(struct arena *arena, struct arena *part, size_t size)
{
	char *start = arena_take(arena, size);

	if (start != NULL)
		*part = (struct arena){ start, start, start + size,
			start + size, arena->shared };
	return start != NULL;
}

void
arena_discard(void *buffer, size_t size)
{
	uintptr_t page = os_page_size();
	char *start = round_up(buffer, page);
	char *end = (char *)(((uintptr_t)buffer + size) & ~(page - 1));

	if (start < end)
		os_memory_discard(start, (size_t)(end - start));
}
