/* Sets of addresses, as sorted spans that neither overlap nor touch. */

#ifndef JOURNAL_SPANS_H
#define JOURNAL_SPANS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "os/arena.h"
#include "os/os.h"

struct span {
	uintptr_t start, end;
};

/* A set has a fixed capacity, so that a signal handler may change it. */
struct spans {
	struct span *items, *spare;
	size_t count, capacity;

	/* Spans were lost, here or in a set that this was made from. */
	bool overflowed;
};

/* Each is the truth table of its operation, indexed by 2 * in_a + in_b. */
enum spans_operation {
	SPANS_UNION = 0xe,
	SPANS_COMMON = 0x8,
	SPANS_WITHOUT = 0x4
};

bool spans_open(struct spans *set, struct arena *arena, size_t capacity);

/* Add a span that starts at or after the end of the set. */
void spans_append(struct spans *set, struct span span);

/* The result may be one of the operands. */
void spans_combine(struct spans *result, const struct spans *a,
    enum spans_operation operation, const struct spans *b);
void spans_change(
    struct spans *set, enum spans_operation operation, struct span span);

/* The index of the first span that ends after the address. */
size_t spans_find(const struct spans *set, uintptr_t address);

bool spans_contain(const struct spans *set, struct span span);
bool spans_meet(const struct spans *set, struct span span);
uint64_t spans_bytes(const struct spans *set);

static inline uintptr_t
spans_page_up(uintptr_t address)
{
	return (address + os_page_size() - 1) & ~(os_page_size() - 1);
}

#endif
