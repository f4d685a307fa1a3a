#include <sys/mman.h>
#include <sys/syscall.h>

#include <string.h>
#include <unistd.h>

#include "journal/layout.h"
#include "os/os.h"

static void
add_mapping(const struct os_mapping *mapping, void *data)
{
	struct layout *layout = data;
	struct span span = { mapping->start, mapping->end };

	if (!mapping->writable || mapping->shared)
		return;
	if (strcmp(mapping->name, "[stack]") == 0 &&
	    layout->stack.end > span.start && layout->stack.end < span.end) {
		layout->stack.start = span.start;
		span.start = layout->stack.end;
	}
	spans_append(&layout->live, span);
	if (mapping->name[0] != '\0' || mapping->executable)
		spans_append(&layout->fixed, span);
}

bool
layout_open(struct layout *layout, struct arena *arena, struct span exempt,
    uintptr_t stack)
{
	struct spans *sets[] = { &layout->live, &layout->base, &layout->fixed,
		&layout->untracked, &layout->scratch, &layout->zeroed,
		&layout->moved };

	for (size_t i = 0; i < sizeof sets / sizeof sets[0]; i++) {
		if (!spans_open(sets[i], arena, LAYOUT_MOST_SPANS))
			return false;
	}
	stack &= ~(os_page_size() - 1);
	layout->stack = (struct span){ stack, stack };
	if (!os_mappings(false, add_mapping, layout))
		return false;
	/* On a thread's or a coroutine's stack, nothing was left out. */
	layout->stack.start = layout->stack.start < stack ? 0 : stack;
	spans_change(&layout->live, SPANS_WITHOUT, exempt);
	spans_combine(&layout->base, &layout->live, SPANS_UNION, &layout->live);
	spans_combine(
	    &layout->untracked, &layout->live, SPANS_UNION, &layout->live);
	layout->brk = (uintptr_t)syscall(SYS_brk, 0);
	return !layout->live.overflowed && !layout->fixed.overflowed;
}

bool
layout_is_plain(const struct layout *layout, struct span span)
{
	return spans_contain(&layout->live, span) &&
	    !spans_meet(&layout->fixed, span) && !layout->fixed.overflowed;
}

void
layout_mapped(struct layout *layout, struct span span)
{
	spans_change(&layout->live, SPANS_UNION, span);
	spans_change(&layout->untracked, SPANS_UNION, span);
}

void
layout_unmapped(struct layout *layout, struct span span)
{
	spans_change(&layout->live, SPANS_WITHOUT, span);
	spans_change(&layout->untracked, SPANS_WITHOUT, span);
	spans_change(&layout->zeroed, SPANS_UNION, span);
}

void
layout_set_brk(struct layout *layout, uintptr_t brk)
{
	uintptr_t old = spans_page_up(layout->brk), new = spans_page_up(brk);

	if (new > old) {
		layout_mapped(layout, (struct span){ old, new });
		spans_change(
		    &layout->fixed, SPANS_UNION, (struct span){ old, new });
	} else if (new < old) {
		layout_unmapped(layout, (struct span){ new, old });
	}
	layout->brk = brk;
}

void
layout_track(struct layout *layout, struct written *written)
{
	for (size_t i = 0; i < layout->untracked.count; i++)
		written->ops->track(written, layout->untracked.items[i].start,
		    layout->untracked.items[i].end);
	layout->untracked.count = 0;
}

void
layout_advised(struct layout *layout, struct span span)
{
	spans_change(&layout->untracked, SPANS_UNION, span);
}

void
layout_zeroed(struct layout *layout, struct span span)
{
	spans_change(&layout->zeroed, SPANS_UNION, span);
}

void
layout_moved(struct layout *layout, struct span from, struct span to)
{
	layout_unmapped(layout, from);
	layout_mapped(layout, to);
	spans_change(&layout->moved, SPANS_UNION, to);
}

bool
layout_has_unwritten_changes(const struct layout *layout)
{
	return layout->zeroed.count > 0 || layout->moved.count > 0;
}

void
layout_take_unwritten_changes(struct layout *layout, struct spans *set)
{
	/*
	 * A page that was mapped later, and never written, has been zero all
	 * along.
	 */
	spans_combine(
	    &layout->zeroed, &layout->zeroed, SPANS_COMMON, &layout->base);
	spans_combine(set, set, SPANS_UNION, &layout->zeroed);
	spans_combine(set, set, SPANS_UNION, &layout->moved);
	layout->zeroed.count = layout->moved.count = 0;
}

bool
layout_restore(struct layout *layout, const struct spans *live, uintptr_t brk)
{
	struct spans *change = &layout->scratch;

	if (brk != layout->brk) {
		if ((uintptr_t)syscall(SYS_brk, brk) != brk)
			return false;
		layout_set_brk(layout, brk);
	}
	if (live->count == layout->live.count &&
	    memcmp(live->items, layout->live.items,
		live->count * sizeof *live->items) == 0)
		return true;

	spans_combine(change, &layout->live, SPANS_WITHOUT, live);
	for (size_t i = 0; i < change->count; i++) {
		struct span span = change->items[i];

		if (munmap((void *)span.start, span.end - span.start) != 0)
			return false;
		layout_unmapped(layout, span);
	}
	spans_combine(change, live, SPANS_WITHOUT, &layout->live);
	for (size_t i = 0; i < change->count; i++) {
		struct span span = change->items[i];

		if (mmap((void *)span.start, span.end - span.start,
			PROT_READ | PROT_WRITE,
			MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED_NOREPLACE, -1,
			0) != (void *)span.start)
			return false;
		layout_mapped(layout, span);
	}
	return !change->overflowed;
}
