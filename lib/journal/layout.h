/* Which private, writable memory the process has, and how to undo changes. */

#ifndef JOURNAL_LAYOUT_H
#define JOURNAL_LAYOUT_H

#include "journal/spans.h"
#include "os/written.h"

#define LAYOUT_MOST_SPANS 8192

struct layout {
	struct spans live;	/* mapped now */
	struct spans base;	/* `live` at the opening */
	struct spans fixed;	/* what a plain mmap could not bring back */
	struct spans untracked; /* see layout_track() */
	struct spans scratch;

	/* Contents that changed without a write, for the next scan. */
	struct spans zeroed, moved;

	struct span stack; /* the dead part of the stack, which is left out */
	uintptr_t brk;
};

/* `exempt` is the library's own memory; `stack` the lowest live address. */
bool layout_open(struct layout *layout, struct arena *arena, struct span exempt,
    uintptr_t stack);

/* Whether the span is plain anonymous memory throughout. */
bool layout_is_plain(const struct layout *layout, struct span span);

/* Note what a block has done. */
void layout_mapped(struct layout *layout, struct span span);
void layout_unmapped(struct layout *layout, struct span span);
void layout_moved(struct layout *layout, struct span from, struct span to);
void layout_zeroed(struct layout *layout, struct span span);
void layout_advised(struct layout *layout, struct span span);
void layout_set_brk(struct layout *layout, uintptr_t brk);

/*
 * Tell the source of written pages of the mappings that are new or have had
 * advice.
 */
void layout_track(struct layout *layout, struct written *written);

/*
 * Whether contents have changed without a write; and add those spans to a set,
 * once.
 */
bool layout_has_unwritten_changes(const struct layout *layout);
void layout_take_unwritten_changes(struct layout *layout, struct spans *set);

/* Map and unmap until the layout is an earlier one. */
bool layout_restore(
    struct layout *layout, const struct spans *live, uintptr_t brk);

#endif
