#include <sys/param.h>

#include <string.h>

#include "journal/pages.h"

#define MOST_PIECES ((size_t)1 << 17)

bool
pages_new(struct pages *pages, struct arena *arena)
{
	return spans_open(&pages->known, arena, MOST_PIECES) &&
	    spans_open(&pages->fresh, arena, MOST_PIECES) &&
	    spans_open(&pages->scratch, arena, MOST_PIECES);
}

void
pages_exempt(struct pages *pages, struct span span)
{
	spans_append(&pages->known, span);
}

bool
pages_open(struct pages *pages, struct store *store, struct written *written,
    const struct reference *reference, uint64_t most)
{
	struct arena *arena = store->ops->lock(store);

	pages->store = store;
	pages->written = written;
	pages->reference = reference;
	pages->most = most;
	pages->list = arena_take(arena,
	    sizeof *pages->list + MOST_PIECES * sizeof *pages->list->items);
	store->ops->unlock(store, false);
	return pages->list != NULL;
}

/*
 * Take in the pieces that other processes have found, a sorted run at a time.
 */
static void
catch_up(struct pages *pages)
{
	const struct piece_list *list = pages->list;
	struct spans *run = &pages->fresh;

	while (pages->count < list->count) {
		run->count = 0;
		do {
			struct span span = list->items[pages->count++].span;

			spans_append(run, span);
			pages->bytes += span.end - span.start;
		} while (pages->count < list->count &&
		    list->items[pages->count].span.start >=
			run->items[run->count - 1].end);
		spans_combine(&pages->known, &pages->known, SPANS_UNION, run);
	}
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
	spans_combine(unknown, &layout->live, SPANS_WITHOUT, &pages->known);
	pages->scanned += spans_bytes(unknown) / os_page_size();
	if (pages->scanned > allowance)
		return "to search the address space costs more than to fork";
	for (size_t i = 0; i < unknown->count; i++) {
		if (!pages->written->ops->scan(pages->written,
			unknown->items[i].start, unknown->items[i].end,
			add_fresh, fresh))
			return "/proc/self/pagemap cannot be read";
	}
	layout_take_unwritten_changes(layout, fresh);
	spans_combine(fresh, fresh, SPANS_WITHOUT, &pages->known);
	return NULL;
}

static void
add_pieces(struct pages *pages, const struct spans *set, char *original)
{
	for (size_t i = 0; i < set->count; i++) {
		size_t size = set->items[i].end - set->items[i].start;

		pages->list->items[pages->count++] =
		    (struct piece){ set->items[i], original };
		pages->bytes += size;
		if (original != NULL)
			original += size;
	}
}

static const char *
list_fresh(
    struct pages *pages, const struct layout *layout, struct arena *arena)
{
	struct spans *fresh = &pages->fresh, *old = &pages->scratch;
	char *original;

	spans_combine(&pages->known, &pages->known, SPANS_UNION, fresh);
	if (pages->bytes + spans_bytes(fresh) > pages->most)
		return STORE_FULL;
	spans_combine(old, fresh, SPANS_COMMON, &layout->base);
	spans_combine(fresh, fresh, SPANS_WITHOUT, old);
	if (pages->known.overflowed || fresh->overflowed ||
	    pages->count + old->count + fresh->count > MOST_PIECES)
		return "the written pages are too scattered";
	if ((original = arena_take_dense(arena, spans_bytes(old), false)) ==
	    NULL)
		return STORE_FULL;
	if (!reference_fetch(pages->reference, old, original))
		return "its reference process was lost";
	add_pieces(pages, old, original);
	add_pieces(pages, fresh, NULL);
	pages->list->count = pages->count;
	return NULL;
}

const char *
pages_update(struct pages *pages, struct layout *layout, uint64_t allowance)
{
	struct store *store = pages->store;
	struct arena *arena;
	const char *trouble;

	layout_track(layout, pages->written);
	catch_up(pages);
	if (!pages->written->ops->has_news(pages->written) &&
	    !layout_has_unwritten_changes(layout))
		return NULL;
	/* The lock also guards the list and the reference process's socket. */
	if ((arena = store->ops->lock(store)) == NULL)
		return STORE_LOST;
	catch_up(pages);
	trouble = find_fresh(pages, layout, allowance);
	if (trouble == NULL)
		trouble = list_fresh(pages, layout, arena);
	/*
	 * After trouble that socket may hold half an answer, so nobody may go
	 * on.
	 */
	store->ops->unlock(store, trouble != NULL);
	return trouble;
}

enum transfer { TO_SLOT, FROM_SLOT, FROM_ORIGINAL };

/* The piece's bytes lie at `offset` in the slot. */
static void
transfer_piece(const struct pages *pages, const struct piece *piece,
    const struct spans *live, enum transfer transfer, int64_t slot,
    size_t offset)
{
	struct store *store = pages->store;
	struct span span = piece->span;

	for (size_t i = spans_find(live, span.start);
	     i < live->count && live->items[i].start < span.end; i++) {
		uintptr_t start = MAX(span.start, live->items[i].start);
		size_t size = MIN(span.end, live->items[i].end) - start;
		size_t within = start - span.start;

		if (transfer == TO_SLOT)
			store->ops->put(
			    store, slot, offset + within, (void *)start, size);
		else if (transfer == FROM_SLOT)
			store->ops->get(
			    store, slot, offset + within, (void *)start, size);
		else if (piece->original != NULL)
			memcpy((void *)start, piece->original + within, size);
		else
			memset((void *)start, 0, size);
	}
}

void
pages_save(const struct pages *pages, const struct spans *live, int64_t slot,
    size_t offset)
{
	for (size_t i = 0; i < pages->count; i++) {
		const struct piece *piece = &pages->list->items[i];

		transfer_piece(pages, piece, live, TO_SLOT, slot, offset);
		offset += piece->span.end - piece->span.start;
	}
}

void
pages_restore(const struct pages *pages, const struct spans *live, int64_t slot,
    size_t offset, size_t count)
{
	for (size_t i = 0; i < pages->count; i++) {
		const struct piece *piece = &pages->list->items[i];

		transfer_piece(pages, piece, live,
		    i < count ? FROM_SLOT : FROM_ORIGINAL, slot, offset);
		offset += piece->span.end - piece->span.start;
	}
}
