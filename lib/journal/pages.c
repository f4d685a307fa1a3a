#include <sys/param.h>
#include <sys/resource.h>

#include <string.h>

#include "journal/pages.h"
#include "os/os.h"

#define MOST_PIECES ((size_t)1 << 17)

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

static void
add_fresh(uintptr_t start, uintptr_t end, void *fresh)
{
	spans_append(fresh, (struct span){ start, end });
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
		if (!os_written_scan(pages->pagemap, unknown->items[i].start,
			unknown->items[i].end, add_fresh, fresh))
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
	if ((origin = arena_take_dense(
		 pages->arena, spans_bytes(old), false)) == NULL)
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
