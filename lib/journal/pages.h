/*
 * The written set: the pages that have been written since the journal opened.
 * It only grows, and is kept as pieces in order of discovery.  So a snapshot is
 * the contents of the first so many pieces, and the later ones had their
 * original contents then.  Processes that share a store share the list,
 * although a piece may not have been written in all of them.
 */

#ifndef JOURNAL_PAGES_H
#define JOURNAL_PAGES_H

#include <stdatomic.h>

#include "journal/layout.h"
#include "journal/reference.h"
#include "store/store.h"

struct piece {
	struct span span;
	char *original; /* its contents at the opening; NULL for zeros */
};

struct piece_list {
	atomic_size_t count;
	struct piece items[];
};

struct pages {
	struct store *store;
	struct written *written;
	const struct reference *reference;

	struct piece_list *list;
	size_t count;	      /* of the pieces that this process knows */
	uint64_t bytes, most; /* in them; at most */

	struct spans known; /* written or exempt */
	struct spans fresh, scratch;
	uint64_t scanned; /* pages looked at so far */
};

/*
 * Make it, exempt memory in order of address, and open it.  False if out of
 * memory.
 */
bool pages_new(struct pages *pages, struct arena *arena);
void pages_exempt(struct pages *pages, struct span span);
bool pages_open(struct pages *pages, struct store *store,
    struct written *written, const struct reference *reference, uint64_t most);

/*
 * Add what has been written since the last time, without looking at more than
 * `allowance` pages in all scans together.  NULL, or what went wrong.
 */
const char *pages_update(
    struct pages *pages, struct layout *layout, uint64_t allowance);

/*
 * Copy all pieces to a slot from an offset on, or the first `count` back.  Both
 * skip whatever is not in `live`.
 */
void pages_save(const struct pages *pages, const struct spans *live,
    int64_t slot, size_t offset);
void pages_restore(const struct pages *pages, const struct spans *live,
    int64_t slot, size_t offset, size_t count);

#endif
