#include <sys/param.h>
#include <sys/resource.h>

#include <string.h>
#include <unistd.h>

#include "journal/pages.h"

#define MOST_PIECES ((size_t)1 << 17)

/* Bits of an entry of /proc/self/pagemap. */
#define PRESENT	    ((uint64_t)1 << 63)
#define SWAPPED	    ((uint64_t)1 << 62)
#define FILE_BACKED ((uint64_t)1 << 61)
#define EXCLUSIVE   ((uint64_t)1 << 56)

bool
pages_new(struct pages *pages, struct arena *arena)
{
	pages->arena = arena;
	pages->pagemap = -1;
	pages->faults = -1;
	pages->pieces = arena_take(arena, MOST_PIECES * sizeof *pages->pieces);
	return pages->pieces != NULL &&
	    spans_open(&pages->settled, arena, MOST_PIECES) &&
	    spans_open(&pages->fresh, arena, MOST_PIECES) &&
	    spans_open(&pages->scratch, arena, MOST_PIECES);
}

/* The keeper shares each page until it is written.  Swap hides who owns one. */
static bool
may_be_written(uint64_t entry)
{
	return (entry & SWAPPED) != 0 ||
	    (entry & (PRESENT | FILE_BACKED | EXCLUSIVE)) ==
	    (PRESENT | EXCLUSIVE);
}

static bool
scan_span(struct pages *pages, struct span span)
{
	uint64_t entries[2048];
	uintptr_t page = span.start / SPANS_PAGE;
	uintptr_t end = spans_page_up(span.end) / SPANS_PAGE;

	while (page < end) {
		size_t count =
		    MIN(end - page, sizeof entries / sizeof *entries);

		if (pread(pages->pagemap, entries, count * sizeof *entries,
			(off_t)(page * sizeof *entries)) !=
		    (ssize_t)(count * sizeof *entries))
			return false;
		for (size_t i = 0; i < count; i++, page++) {
			uintptr_t start = page * SPANS_PAGE;

			if (may_be_written(entries[i]))
				spans_append(&pages->fresh,
				    (struct span){ MAX(start, span.start),
					MIN(start + SPANS_PAGE, span.end) });
		}
	}
	return true;
}

static const char *
find_fresh(struct pages *pages, struct layout *layout, uint64_t allowance)
{
	struct spans *fresh = &pages->fresh, *unknown = &pages->scratch;

	fresh->count = 0;
	spans_combine(unknown, &layout->live, SPANS_WITHOUT, &pages->settled);
	pages->scanned += spans_bytes(unknown) / SPANS_PAGE;
	if (pages->scanned > allowance)
		return "to search the address space costs more than to fork";
	for (size_t i = 0; i < unknown->count; i++) {
		if (!scan_span(pages, unknown->items[i]))
			return "/proc/self/pagemap cannot be read";
	}
	/* Outside the base, a page that is not settled was zero all along. */
	spans_combine(
	    &layout->zeroed, &layout->zeroed, SPANS_COMMON, &layout->base);
	spans_combine(fresh, fresh, SPANS_UNION, &layout->zeroed);
	spans_combine(fresh, fresh, SPANS_UNION, &layout->moved);
	spans_combine(fresh, fresh, SPANS_WITHOUT, &pages->settled);
	layout->zeroed.count = layout->moved.count = 0;
	return NULL;
}

static void
add_pieces(struct pages *pages, const struct spans *set, char *origin)
{
	for (size_t i = 0; i < set->count; i++) {
		size_t size = set->items[i].end - set->items[i].start;

		pages->pieces[pages->count++] =
		    (struct piece){ set->items[i], origin };
		pages->bytes += size;
		if (origin != NULL)
			origin += size;
	}
}

static const char *
settle_fresh(struct pages *pages, const struct layout *layout)
{
	struct spans *fresh = &pages->fresh, *old = &pages->scratch;
	char *origin;

	spans_combine(&pages->settled, &pages->settled, SPANS_UNION, fresh);
	if (pages->bytes + spans_bytes(fresh) > pages->most)
		return "its copies would not fit in memory";
	spans_combine(old, fresh, SPANS_COMMON, &layout->base);
	spans_combine(fresh, fresh, SPANS_WITHOUT, old);
	if (pages->settled.overflowed || fresh->overflowed ||
	    pages->count + old->count + fresh->count > MOST_PIECES)
		return "the written pages are too scattered";
	if ((origin = arena_take_dense(pages->arena, spans_bytes(old))) == NULL)
		return "its copies would not fit in memory";
	if (!keeper_fetch(&pages->keeper, old, origin))
		return "its keeper process was lost";
	add_pieces(pages, old, origin);
	add_pieces(pages, fresh, NULL);
	return NULL;
}

const char *
pages_update(struct pages *pages, struct layout *layout, uint64_t allowance)
{
	struct rusage usage;
	const char *trouble;
	long faults;

	layout_pin(layout);
	/* The first write to any page is a fault.  Count before the scan. */
	if (getrusage(RUSAGE_SELF, &usage) != 0)
		return "page faults cannot be counted";
	faults = usage.ru_minflt + usage.ru_majflt;
	if (faults == pages->faults && layout->zeroed.count == 0 &&
	    layout->moved.count == 0)
		return NULL;
	pages->faults = faults;
	trouble = find_fresh(pages, layout, allowance);
	return trouble != NULL ? trouble : settle_fresh(pages, layout);
}

static void
copy_piece(struct span span, const struct spans *live, char *copy, bool save)
{
	for (size_t i = spans_find(live, span.start);
	     i < live->count && live->items[i].start < span.end; i++) {
		uintptr_t start = MAX(span.start, live->items[i].start);
		size_t size = MIN(span.end, live->items[i].end) - start;

		if (copy == NULL)
			memset((void *)start, 0, size);
		else if (save)
			memcpy(
			    copy + (start - span.start), (void *)start, size);
		else
			memcpy(
			    (void *)start, copy + (start - span.start), size);
	}
}

void
pages_save(const struct pages *pages, const struct spans *live, char *buffer)
{
	for (size_t i = 0; i < pages->count; i++) {
		struct span span = pages->pieces[i].span;

		copy_piece(span, live, buffer, true);
		buffer += span.end - span.start;
	}
}

void
pages_restore(const struct pages *pages, const struct spans *live, char *buffer,
    size_t count)
{
	for (size_t i = 0; i < count; i++) {
		struct span span = pages->pieces[i].span;

		copy_piece(span, live, buffer, false);
		buffer += span.end - span.start;
	}
	for (size_t i = count; i < pages->count; i++)
		copy_piece(pages->pieces[i].span, live, pages->pieces[i].origin,
		    false);
}
