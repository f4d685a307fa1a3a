/* Which private, writable memory the process has, and how to undo changes. */

#ifndef JOURNAL_LAYOUT_H
#define JOURNAL_LAYOUT_H

#include "journal/spans.h"

struct layout {
	struct spans live;
	struct spans base;   /* `live` at the opening */
	struct spans fixed;  /* what a plain mmap could not bring back */
	struct spans mapped; /* new since layout_pin() */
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
void layout_set_brk(struct layout *layout, uintptr_t brk);

/* Stop the kernel from merging or collapsing pages of the new mappings. */
void layout_pin(struct layout *layout);

/* Map and unmap until the layout is an earlier one. */
bool layout_restore(
    struct layout *layout, const struct spans *live, uintptr_t brk);

#endif
